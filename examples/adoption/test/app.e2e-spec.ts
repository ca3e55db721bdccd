import { Test } from '@nestjs/testing';
import { TestAuth, type TestCaller } from 'nestjs-authorize/testing';
import { AppModule } from '../src/app.module.js';

it('GET / needs its permission', async () => {
  const auth = new TestAuth();
  const module = await auth.install(Test.createTestingModule({ imports: [AppModule] })).compile();
  const app = module.createNestApplication();
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  const statusAs = async (caller: TestCaller) =>
    (await fetch(url, { headers: auth.headers(caller) })).status;
  try {
    expect(await statusAs({ name: 'ada' })).toBe(403);
    expect(await statusAs({ name: 'ada', permissions: ['GET /'] })).toBe(200);
  } finally {
    await app.close();
  }
});
