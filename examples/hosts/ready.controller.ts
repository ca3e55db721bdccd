import { Controller, Get, ServiceUnavailableException } from '@nestjs/common';
import { AllowAnonymous, AuthStatus } from 'nestjs-authorize';

@Controller('ready')
export class ReadyController {
  constructor(private readonly status: AuthStatus) {}

  @Get()
  @AllowAnonymous()
  ready(): void {
    if (!this.status.health().ready) throw new ServiceUnavailableException();
  }
}
