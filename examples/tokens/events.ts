import type { AuthEvents } from 'nestjs-authorize';

export const suspendedTenants = new Set<string>();

export const events: AuthEvents = {
  onIssuing: (context) => context.addClaims({ amr: ['pwd'] }),
  onTokenValidated: (context) => {
    const tenants = context.principal.claimValues('tenant');
    if (tenants.some((tenant) => suspendedTenants.has(tenant))) {
      context.fail('Your organization is suspended.');
    }
  },
  onChallenge: ({ problem }) => {
    problem.body.loginUrl = '/sign-in';
  },
};
