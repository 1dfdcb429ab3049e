/** The few functions of Deno's `@std/assert` that the tests use, with its signatures. */
import nodeAssert from "node:assert/strict";

// deno-lint-ignore no-explicit-any -- a class is passed whatever its constructor takes
type ErrorClass<E extends Error> = abstract new (...args: any[]) => E;

export function assert(expression: unknown, message = ""): asserts expression {
  nodeAssert.ok(expression, message || undefined);
}

export function assertEquals<T>(actual: T, expected: T, message?: string): void {
  if (message === undefined) nodeAssert.deepEqual(actual, expected);
  else nodeAssert.deepEqual(actual, expected, message);
}

export function assertNotEquals<T>(actual: T, expected: T, message = "values are equal"): void {
  nodeAssert.notDeepEqual(actual, expected, message);
}

export function assertAlmostEquals(
  actual: number,
  expected: number,
  tolerance = Math.abs(expected) * 1e-7,
  message = "",
): void {
  assert(
    Object.is(actual, expected) || Math.abs(actual - expected) <= tolerance,
    `${actual} is not within ${tolerance} of ${expected} ${message}`,
  );
}

export function assertLess<T>(actual: T, expected: T, message = ""): void {
  assert(actual < expected, `${actual} is not below ${expected} ${message}`);
}

export function assertGreater<T>(actual: T, expected: T, message = ""): void {
  assert(actual > expected, `${actual} is not above ${expected} ${message}`);
}

export function assertStringIncludes(actual: string, expected: string, message = ""): void {
  assert(actual.includes(expected), `"${actual}" does not include "${expected}" ${message}`);
}

export function assertMatch(actual: string, expected: RegExp, message = ""): void {
  assert(expected.test(actual), `"${actual}" does not match ${expected} ${message}`);
}

function checkError<E extends Error>(error: unknown, type?: ErrorClass<E>, includes?: string): E {
  if (type && !(error instanceof type)) {
    throw new Error(`Expected a ${type.name}, got ${error}`, { cause: error });
  }
  if (includes !== undefined) assertStringIncludes((error as Error).message, includes);
  return error as E;
}

export function assertThrows<E extends Error = Error>(
  action: () => unknown,
  type?: ErrorClass<E>,
  messageIncludes?: string,
  message = "",
): E {
  try {
    action();
  } catch (error) {
    return checkError(error, type, messageIncludes);
  }
  nodeAssert.fail(`Expected the function to throw ${message}`);
}

export async function assertRejects<E extends Error = Error>(
  action: () => PromiseLike<unknown>,
  type?: ErrorClass<E>,
  messageIncludes?: string,
  message = "",
): Promise<E> {
  const pending = action();
  try {
    await pending;
  } catch (error) {
    return checkError(error, type, messageIncludes);
  }
  nodeAssert.fail(`Expected the function to reject ${message}`);
}
