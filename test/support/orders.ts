import { Controller, Get, Post } from '@nestjs/common';
import {
  AllowAnonymous,
  Authorize,
  CurrentUser,
  Permission,
  type Principal,
  Roles,
} from '../../src/index.js';

/** A small feature for tests to guard. A route with no decorator needs its permission. */
@Controller('orders')
export class OrdersController {
  @Get()
  list() {
    return [];
  }

  @Post()
  create() {
    return {};
  }

  @Get('export')
  export() {
    return [];
  }

  @Get('open')
  @AllowAnonymous()
  open(@CurrentUser() user?: Principal) {
    return { name: user?.name ?? null };
  }

  @Get('mine')
  @Authorize()
  mine(@CurrentUser() user: Principal) {
    return user;
  }

  @Get('report')
  @Roles('manager')
  report() {
    return {};
  }

  @Get('totals')
  @Permission('orders.totals')
  totals() {
    return {};
  }

  @Get(':id')
  find() {
    return {};
  }

  @Get(':id/items')
  items() {
    return [];
  }
}
