/** An engine's operations as plain functions that have finished when they return. */
export type Immediate<T> = {
  [Name in keyof T]: T[Name] extends (...args: infer A) => Promise<infer R> ? (...args: A) => R
    : T[Name];
};

/** The same functions, returning promises. `check` runs before each and may refuse the call. */
export function promised<T>(operations: Immediate<T>, check: () => void): T {
  const entries = Object.entries(operations as Record<string, (...args: unknown[]) => unknown>);
  return Object.fromEntries(entries.map(([name, operation]) => [
    name,
    (...args: unknown[]) =>
      new Promise((resolve) => {
        check();
        resolve(operation(...args));
      }),
  ])) as T;
}
