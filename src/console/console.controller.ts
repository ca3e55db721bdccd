import { Get } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import { AllowAnonymous } from '../authorization/authorize.decorator.js';
import { notFound } from '../common/problem.exception.js';
import { ModuleController, Operation } from '../http/operation.decorator.js';

@ModuleController('', 'Console')
@ApiExcludeController()
@AllowAnonymous()
export class ConsoleController {
  @Get()
  @Operation({ summary: 'The admin console', status: 200 })
  page(): never {
    throw notFound('console in this build');
  }
}
