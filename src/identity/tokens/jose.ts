import { essential } from '../../common/lazy.js';

export const encryption = essential(() => import('jose/jwe/compact/encrypt'));
export const decryption = essential(() => import('jose/jwe/compact/decrypt'));
