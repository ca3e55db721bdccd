import type { AuthModuleOptions } from 'nestjs-authorize';

export function trustDotnet(secret: string, decryptionKey?: string): AuthModuleOptions {
  return {
    trustedIssuers: [
      {
        issuer: 'https://accounts.example.com', // ValidIssuer
        audience: 'stations', // ValidAudience
        algorithms: ['HS256'], // ValidAlgorithms
        secret, // IssuerSigningKey
        decryptionKey, // TokenDecryptionKey, where tokens are encrypted
        dotnet: true,
      },
    ],
  };
}
