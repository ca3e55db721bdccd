import { CreateSchema1797724800000 } from './1797724800000-create-schema.js';

/** Oldest first. A released migration is never edited: add another. */
export const MIGRATIONS = [CreateSchema1797724800000];
