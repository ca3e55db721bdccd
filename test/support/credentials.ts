export const SECRET = 'a secret of the tests, 32 bytes or more';
export const PASSWORD = 'four unrelated test words';
