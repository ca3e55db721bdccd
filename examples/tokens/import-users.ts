import type { UsersService } from 'nestjs-authorize';

/** A row of the table AspNetUsers, with the names of the user's roles. */
export interface IdentityUser {
  UserName: string;
  PasswordHash: string;
  Roles: string[];
}

export async function importUsers(users: UsersService, rows: IdentityUser[]): Promise<void> {
  for (const { UserName, PasswordHash, Roles } of rows) {
    await users.create('system', { username: UserName, passwordHash: PasswordHash, roles: Roles });
  }
}
