import { query, readKid, readLogins } from './data.js';
import { signRs256 } from './signers.js';

export interface Callers {
  admin: string;
  /** A token of a user who has `role`. */
  holder: string;
  role: string;
}

/** Makes one of the users an admin. Start a backend on the database first. */
export async function callersOf(url: string): Promise<Callers> {
  const [first, ...others] = await readLogins(url, 10);
  const holder = others.find(({ role }) => role !== first?.role);
  if (!first || !holder) throw new Error('The database has too few users.');
  await query(url, "INSERT INTO authz.user_roles VALUES ($1, 'admin')", [first.id]);
  const kid = await readKid(url, 'RS256');
  const [admin, token] = [await signRs256(kid, first), await signRs256(kid, holder)];
  return { admin, holder: token, role: holder.role };
}
