import { Controller, Get } from '@nestjs/common';
import { Authorize, CurrentUser, type Principal } from 'nestjs-authorize';

@Controller('reports')
export class ReportsController {
  // Without a database, a route with no decorator needs any valid token.
  @Get()
  list(): string[] {
    return ['monthly'];
  }

  @Get('monthly')
  @Authorize({ roles: 'editor' })
  monthly(@CurrentUser() user: Principal): { preparedFor: string } {
    return { preparedFor: user.name };
  }
}
