import { Module } from '@nestjs/common';
import { AuthModule } from 'nestjs-authorize';

/** Stands for `ConfigService`, or whatever holds an application's settings. */
export class Settings {
  get(name: string): string {
    const value = process.env[name];
    if (!value) throw new Error(`${name} is not set.`);
    return value;
  }
}

@Module({ providers: [Settings], exports: [Settings] })
export class SettingsModule {}

@Module({
  imports: [
    AuthModule.forRootAsync({
      imports: [SettingsModule],
      inject: [Settings],
      useFactory: (settings: Settings) => ({
        database: { url: settings.get('DATABASE_URL') },
        secret: settings.get('AUTH_SECRET'),
        bootstrapAdmin: { username: 'admin', password: settings.get('ADMIN_PASSWORD') },
        fallbackPolicy: null,
        paths: { auth: 'identity', admin: 'access' },
      }),
    }),
  ],
})
export class GradualModule {}
