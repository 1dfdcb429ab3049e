/** The heavy steps of PROPELLER motion correction, batched over blades and coils. */
export type BladeOperations = Record<never, never>;
