import { Controller, Get, Param, type Type } from '@nestjs/common';

/** The one handler that every contender serves, under the contender's decorators. */
export function itemsController(...decorators: ClassDecorator[]): Type {
  @Controller('items')
  class ItemsController {
    @Get(':id')
    find(@Param('id') id: string): { id: string; name: string } {
      return { id, name: 'An item' };
    }
  }
  for (const decorate of decorators) decorate(ItemsController);
  return ItemsController;
}
