import { Module } from '@nestjs/common';
import { NotesController } from './notes.controller.js';
import { NoteHandler, NotesService } from './notes.js';
import { MinimumAgeHandler } from './policies.js';

@Module({
  controllers: [NotesController],
  providers: [NotesService, MinimumAgeHandler, NoteHandler],
})
export class NotesModule {}
