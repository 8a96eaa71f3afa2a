// The bridges, and the processors that belong with them.
export {};
