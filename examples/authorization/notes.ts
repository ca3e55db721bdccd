import { Injectable } from '@nestjs/common';
import {
  type AuthorizationContext,
  AuthorizationHandler,
  AuthorizationService,
  Handles,
  OperationRequirement,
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

@Injectable()
export class NotesService {
  constructor(private readonly authorization: AuthorizationService) {}

  async remove(user: Principal, note: Note): Promise<void> {
    await this.authorization.assert(user, note, new OperationRequirement('delete'));
  }
}
