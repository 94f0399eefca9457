"""What the gateway asks of a tenant's senders: the tier, the rates and the clock policy."""

import json
from dataclasses import dataclass

from tempotrace.ext import Claim, Quality, Source
from tempotrace.sketch import MASK64, mix


def step_seed(seed: int, step: int) -> int:
    return mix(seed + (step + 1) * 0x9E3779B97F4A7C15 & MASK64)


def draw(seed: int, step: int) -> float:
    """A phase of the step is kept if this is below its rate. It is the same on every rank."""
    return (step_seed(seed, step) >> 11) / (1 << 53)


@dataclass(frozen=True)
class Policy:
    """The part of a confidence policy that changes a stamp. Rejecting is the gateway's part."""

    floor_ns: int = 0
    ceiling_ns: int = 0
    trusted: frozenset[str] = frozenset(Source.__members__)

    def apply(self, claim: Claim) -> Claim:
        if claim.uncertainty_ns is None:
            return claim
        bound = max(claim.uncertainty_ns, self.floor_ns)
        if 0 < self.ceiling_ns < bound:
            return Claim(claim.source, Quality.UNKNOWN, bound)
        best = Quality.OK if claim.source.name in self.trusted else Quality.DEGRADED
        return Claim(claim.source, max(claim.quality, best), bound)


@dataclass(frozen=True)
class Plan:
    """An answer of `GET /api/v1/sampling`. The defaults hold until there is one."""

    tenant: int | None = None
    tier: int = 2
    compute_rate: float = 0.01
    communication_rate: float = 0.1
    seed: int = 0
    poll_ms: int = 1000
    policy: Policy = Policy()

    @staticmethod
    def parse(body: bytes) -> "Plan":
        try:
            answer = json.loads(body)
            policy = answer["policy"]
            plan = Plan(
                int(answer["tenant"]),
                int(answer["tier"]),
                float(answer["compute_rate"]),
                float(answer["communication_rate"]),
                int(answer["seed"]) & MASK64,
                min(max(int(answer["poll_ms"]), 100), 60_000),
                Policy(
                    int(policy["floor_ns"]), int(policy["ceiling_ns"]), frozenset(policy["trusted"])
                ),
            )
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"the answer is no sampling plan: {error!r}") from error
        rates = plan.compute_rate, plan.communication_rate
        if plan.tenant not in range(16) or not all(0 <= rate <= 1 for rate in rates):
            raise ValueError("the sampling plan's tenant or one of its rates is out of range")
        return plan
