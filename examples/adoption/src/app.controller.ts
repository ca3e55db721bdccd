import { Controller, Get } from '@nestjs/common';
import { AppService } from './app.service.js';

/** With no decorator of the module's, this route needs the permission `GET /`. */
@Controller()
export class AppController {
  constructor(private readonly greetings: AppService) {}

  @Get()
  getHello(): string {
    return this.greetings.getHello();
  }
}
