import { Module } from '@nestjs/common';
import { AuthModule } from 'nestjs-authorize';
import { ReportsController } from './reports.controller.js';

const {
  JWKS_URL = 'http://127.0.0.1:3000/.well-known/jwks.json',
  JWT_ISSUER = 'nestjs-authorize',
  JWT_AUDIENCE = 'nestjs-authorize',
} = process.env;

@Module({
  imports: [
    AuthModule.forRoot({
      trustedIssuers: [{ issuer: JWT_ISSUER, audience: JWT_AUDIENCE, jwksUri: JWKS_URL }],
    }),
  ],
  controllers: [ReportsController],
})
export class AppModule {}
