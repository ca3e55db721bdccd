const isMethod = (value: unknown): value is (...args: unknown[]) => unknown =>
  typeof value === 'function' && !Object.hasOwn(value, 'prototype');

function traced(instance: object) {
  const wrappers = new Map<unknown, unknown>();
  return new Proxy(instance, {
    get(target, key) {
      const value: unknown = Reflect.get(target, key);
      if (!isMethod(value)) return value;
      if (!wrappers.has(value)) {
        const wrapper = (...args: unknown[]) => value.apply(target, args);
        Object.defineProperty(wrapper, 'name', { value: value.name });
        for (const each of Reflect.getMetadataKeys(value))
          Reflect.defineMetadata(each, Reflect.getMetadata(each, value), wrapper);
        wrappers.set(value, wrapper);
      }
      return wrappers.get(value);
    },
  });
}

/**
 * For Nest's `instrument` option. As a tracer such as `@nestjs/observe` does, it puts a proxy in place
 * of each provider and controller, whose methods are other functions than those of the class.
 */
export const TRACING = {
  instanceDecorator: (instance: unknown) =>
    typeof instance === 'object' && instance !== null ? traced(instance) : instance,
};
