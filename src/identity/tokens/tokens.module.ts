import { Module } from '@nestjs/common';
import { StorageModule } from '../../storage/storage.module.js';
import { KeyRing } from './key-ring.js';
import { KeysService } from './keys.service.js';
import { OwnKeys } from './own-keys.js';
import { ServerMetadata } from './server-metadata.js';
import { TokenSigner } from './token.signer.js';
import { TokenVerifier } from './token.verifier.js';

/** JWTs and their keys: signing, verifying, rotation and the JWKS. */
@Module({
  imports: [StorageModule],
  providers: [OwnKeys, KeyRing, KeysService, TokenVerifier, TokenSigner, ServerMetadata],
  exports: [OwnKeys, KeyRing, KeysService, TokenVerifier, TokenSigner, ServerMetadata],
})
export class TokensModule {}
