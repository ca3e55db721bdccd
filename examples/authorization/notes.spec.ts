import { Test } from '@nestjs/testing';
import { AuthModule } from 'nestjs-authorize';
import { TestAuth } from 'nestjs-authorize/testing';
import { Note, NoteHandler, NotesService } from './notes.js';

it('only its author deletes a note', async () => {
  const auth = new TestAuth();
  const parts = { imports: [AuthModule.forRoot({})], providers: [NotesService, NoteHandler] };
  const notes = (await auth.install(Test.createTestingModule(parts)).compile()).get(NotesService);
  const note = new Note('ada');
  await notes.remove(auth.principal({ id: 'ada' }), note);
  await expect(notes.remove(auth.principal({ id: 'bo' }), note)).rejects.toThrow('This needs');
});
