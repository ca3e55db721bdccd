import { Controller, Delete, Get, Param } from '@nestjs/common';
import { Authorize, CurrentUser, Policy, type Principal } from 'nestjs-authorize';
import { Note, NotesService } from './notes.js';

@Controller('notes')
export class NotesController {
  constructor(private readonly notes: NotesService) {}

  @Delete(':author')
  @Authorize()
  remove(@CurrentUser() user: Principal, @Param('author') author: string): Promise<void> {
    return this.notes.remove(user, new Note(author));
  }

  @Get('cellar')
  @Policy('MinimumAge:21')
  cellar(): string[] {
    return [];
  }
}
