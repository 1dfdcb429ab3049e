import type { BladeOperations } from "../engine/blades.ts";
import type { Immediate } from "./promised.ts";

export const bladeOperations: Immediate<BladeOperations> = {};
