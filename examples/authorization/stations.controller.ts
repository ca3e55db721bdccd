import { Controller, Get, Post } from '@nestjs/common';
import {
  AllowAnonymous,
  Authorize,
  CurrentUser,
  Permission,
  type Principal,
} from 'nestjs-authorize';

@Controller('stations')
export class StationsController {
  @Get() // No decorator: needs the permission "GET /stations".
  list(): string[] {
    return ['North', 'South'];
  }

  @Get('count')
  @AllowAnonymous()
  count(): number {
    return 2;
  }

  @Get('export')
  @Permission('stations.export') // A name that survives a change of path.
  export(): string {
    return 'North,South';
  }

  @Post(':id/inspections')
  @Authorize({ roles: 'editor,admin', policy: 'Certified' })
  inspect(@CurrentUser() user: Principal): object {
    return { inspector: user.name };
  }
}
