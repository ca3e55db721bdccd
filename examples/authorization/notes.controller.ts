import { Controller, Delete, Get, Param } from '@nestjs/common';
import {
  type AuthorizationContext,
  AuthorizationHandler,
  AuthorizationService,
  Authorize,
  CurrentUser,
  Handles,
  OperationRequirement,
  Policy,
  type Principal,
} from 'nestjs-authorize';

export class Note {
  constructor(readonly author: string) {}
}

@Handles(OperationRequirement, Note)
export class NoteHandler extends AuthorizationHandler<OperationRequirement, Note> {
  handle(context: AuthorizationContext<Note>, requirement: OperationRequirement): void {
    const { user, resource } = context;
    if (user.isAdmin || resource.author === user.id) context.succeed(requirement);
  }
}

@Controller('notes')
export class NotesController {
  constructor(private readonly authorization: AuthorizationService) {}

  @Delete(':author')
  @Authorize()
  async remove(@CurrentUser() user: Principal, @Param('author') author: string): Promise<void> {
    const note = new Note(author);
    await this.authorization.assert(user, note, new OperationRequirement('delete'));
  }

  @Get('cellar')
  @Policy('MinimumAge:21')
  cellar(): string[] {
    return [];
  }
}
