"""The network in PyTorch, and its fit. `river_sddm._network.layers` runs the same in NumPy."""

from collections.abc import Iterator

import numpy as np
import torch
from numpy.random import Generator
from torch import nn
from torch.nn.functional import binary_cross_entropy_with_logits, relu

from river_sddm._network.inputs import IS_FIRST, N_INPUTS
from river_sddm._network.layers import HIDDEN, LAGS, SUSPICION_LIMIT

from .draws import pick
from .tapes import Tape, Tapes
from .targets import UNKNOWN

_UNROLLED = 32
"""Steps of each lane that one step of the fit reads."""

_LANES = {1: 56, 2: 12, 3: 16, 5: 10, 8: 6, 16: 2, 36: 1}
"""Places on the tape of each width that are read side by side."""

_STEPS_WEIGHT, _SUSPICION_WEIGHT = 0.4, 0.4
"""Of the verdicts for `habits=False` and of each signal's suspicion, beside the main loss."""

_DECAY = 0.03
"""The weight decay of both optimisers."""

Weights = dict[str, np.ndarray]


class Network(nn.Module):
    def __init__(self):
        super().__init__()
        self.read = nn.Linear(N_INPUTS, HIDDEN)
        self.memory = nn.LSTM(HIDDEN, HIDDEN)
        self.own = nn.Linear(HIDDEN, HIDDEN)
        self.suspicion = nn.Linear(HIDDEN, 1)
        self.join = nn.Linear(2 * HIDDEN, 2 * HIDDEN)
        self.verdict = nn.Linear(2 * HIDDEN, 2 * (1 + LAGS))
        with torch.no_grad():  # Start with memories of many lengths, and with "no change".
            self.memory.bias_hh_l0[HIDDEN : 2 * HIDDEN] += torch.linspace(0, 3, HIDDEN)
            self.verdict.bias[:: 1 + LAGS] += 5
            self.read.weight[:, IS_FIRST] *= 10

    def forward(self, inputs, state, lanes):
        """`inputs` is (steps, signals, inputs), and `lanes` holds the lane of each signal."""
        with torch.autocast("cpu", torch.bfloat16):
            remembered, state = self.memory(relu(self.read(inputs)), state)
            own = relu(self.own(remembered))
            suspicion = self.suspicion(own).float().clamp(-SUSPICION_LIMIT, SUSPICION_LIMIT)
        odds, own = suspicion.exp(), own.float()

        def by_lane(values):
            sums = values.new_zeros(len(values), int(lanes[-1]) + 1, values.shape[2])
            return sums.index_add(1, lanes, values)

        leaders, total = by_lane(own * odds) / by_lane(odds), by_lane(own * suspicion.sigmoid())
        with torch.autocast("cpu", torch.bfloat16):
            verdicts = self.verdict(relu(self.join(torch.cat([leaders, total.log1p()], -1))))
        return verdicts.float().unflatten(-1, (2, 1 + LAGS)), suspicion[..., 0], state


class Lanes:
    """Runs along some tapes, and carries the network's state from one batch to the next."""

    def __init__(self, tapes: Tapes, rng: Generator):
        self.tapes, self.state = tapes, None
        self.places = {
            width: rng.integers(len(tape.inputs), size=_LANES[width])
            for width, tape in tapes.items()
        }
        widths = torch.tensor([width for width in tapes for _ in range(_LANES[width])])
        self.lanes = torch.arange(len(widths)).repeat_interleave(widths)
        self.shares = widths[self.lanes] ** -0.5

    def _batches(self) -> Iterator[Tape]:
        for width, tape in self.tapes.items():
            steps = (self.places[width] + np.arange(_UNROLLED)[:, None]) % len(tape.inputs)
            self.places[width] += _UNROLLED
            yield Tape(*(torch.from_numpy(np.asarray(array)[steps]) for array in tape))

    def loss(self, network: Network) -> torch.Tensor:
        inputs, right, weights, moved = zip(*self._batches(), strict=True)
        inputs, moved = (torch.cat([x.flatten(1, 2) for x in xs], 1) for xs in (inputs, moved))
        right, weights = torch.cat(right, 1), torch.cat(weights, 1)
        verdicts, suspicion, state = network(inputs.bfloat16(), self.state, self.lanes)
        self.state = tuple(part.detach() for part in state)

        surprise = -((verdicts.softmax(-1) * right).sum(-1) + 1e-12).log()
        of_changes, of_steps = (surprise * weights).mean((0, 1))
        each = weights.amax(-1)[:, self.lanes] * self.shares * (moved != UNKNOWN)
        of_signals = binary_cross_entropy_with_logits(
            suspicion, (moved > 0).float(), each, reduction="sum"
        )
        of_signals = of_signals / weights[..., 0].numel()
        return of_changes + _STEPS_WEIGHT * of_steps + _SUSPICION_WEIGHT * of_signals


def _optimisers(network: Network) -> list[torch.optim.Optimizer]:
    """Muon for the inner matrices, which learns more from each step, and AdamW for the rest."""
    memory = network.memory
    layers = network.read, network.own, network.join
    inner = [memory.weight_ih_l0, memory.weight_hh_l0, *(layer.weight for layer in layers)]
    rest = [p for p in network.parameters() if all(p is not matrix for matrix in inner)]
    return [
        torch.optim.Muon(inner, weight_decay=_DECAY, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(rest, betas=(0.9, 0.98), weight_decay=_DECAY, fused=True),
    ]


def train(
    start: Weights | None, sources: list[tuple[Tapes, float]], steps: int, rate: float, seed: int
) -> Weights:
    """Fit on some tapes, each drawn by its weight, from the weights `start` or from scratch."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    rng, network = np.random.default_rng(seed), Network()
    if start:
        network.load_state_dict({name: torch.tensor(array) for name, array in start.items()})
    lanes = {Lanes(tapes, rng): share for tapes, share in sources}
    optimisers, warm_up = _optimisers(network), steps // 30 + 1
    losses = []
    for step in range(1, steps + 1):
        network.zero_grad()
        loss = pick(rng, lanes).loss(network)
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 0.5, foreach=True)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(step / warm_up, 1 - (step - 1) / steps)
            optimiser.step()
        losses.append(loss.item())
        if step % 2000 == 0:
            print(f"seed {seed}, step {step} of {steps}: {np.mean(losses[-2000:]):.4f}", flush=True)
    return {name: array.numpy() for name, array in network.state_dict().items()}
