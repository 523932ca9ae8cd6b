"""Random streams that depend on the seed, the member and the purpose, and on nothing else."""

import hashlib
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, slots=True)
class Streams:
    """One member's randomness. No rank or case enters a key, so all cases face the same draws."""

    seed: int
    member: int
    batch: str | None = None  # of scenarios, where a forecast is sampled again and again

    def for_sampling(self, *purpose: str | int) -> np.random.Generator:
        """Like `generator`, but other draws for each batch."""
        return self.generator(*purpose, *(() if self.batch is None else ("batch", self.batch)))

    def generator(self, *purpose: str | int) -> np.random.Generator:
        """A fresh generator; the same purpose always gives the same draws."""
        digest = hashlib.sha256("\0".join(map(str, purpose)).encode()).digest()
        key = (self.member, int.from_bytes(digest[:16], "big"))
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))
