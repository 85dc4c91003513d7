"""The model in plain loops, sharing no code with the package."""

import numpy as np

import pass_sim as ps


def channel_of(system, users, positions):
    h = np.zeros((system.waveguides, len(users)), complex)
    for k, row in enumerate(positions):
        for u, user in enumerate(users):
            for x in row:
                guided = np.exp(-2j * np.pi * system.n_eff * x / system.wavelength_m)
                loss = 10 ** (-system.attenuation_db_per_m * x / 20)
                air = through_air(system, x, system.waveguide_y_m[k], user)
                h[k, u] += loss * guided * air / np.sqrt(len(row))
    return h


def through_air(system, x, y, user):
    r = np.linalg.norm(np.subtract([x, y, system.height_m], user))
    return system.eta * np.exp(-2j * np.pi * r / system.wavelength_m) / r


def antenna_channel(system, users, antennas=None):
    """Of a fixed array: (K, antennas a chain, U)."""
    count = system.waveguides * (antennas or system.antennas)
    middle, h = system.length_m / 2 * (system.array_place == "centre"), []
    for i in range(count):
        offset = (i - (count - 1) / 2) * system.spacing_m
        x, y = (middle + offset, 0) if system.array_axis == "x" else (middle, offset)
        h.append([through_air(system, x, y, user) for user in users])
    return np.reshape(h, (system.waveguides, -1, len(users)))


def feeds_channel(system, users, d):
    if d.activation == "hybrid-array":
        weights = np.exp(1j * d.phases_rad) / np.sqrt(system.antennas)
        return np.einsum("kn,knu->ku", weights, antenna_channel(system, users))
    if d.activation in ("fixed", "digital-array"):
        h = antenna_channel(system, users, 1 if d.activation == "fixed" else None)
        return h.reshape(-1, len(users))
    return channel_of(system, users, d.positions_m)


def rates_of(system, users, designs):
    everyone, rates = range(len(users)), np.zeros(len(users))
    for d in designs:
        h = feeds_channel(system, users, d) / system.noise_w**0.5
        turn = [0 if d.sic_order is None else list(d.sic_order).index(u) for u in everyone]
        on = everyone if d.serving is None else d.serving
        for u in everyone:
            if system.link == "uplink":
                left = [j for j in everyone if j != u and turn[j] >= turn[u]]
                noise = np.eye(len(h)) + (h[:, left] * d.powers_w[left]) @ h[:, left].conj().T
                ratio = d.powers_w[u] * (h[:, u].conj() @ np.linalg.solve(noise, h[:, u])).real
            elif d.precoder is not None:
                heard = abs(h[:, u] @ d.precoder) ** 2
                ratio = heard[u] / (1 + np.delete(heard, u).sum())
            else:
                left = [
                    j for j in everyone if j != u and not (on[j] == on[u] and turn[j] < turn[u])
                ]
                ratio = min(
                    d.powers_w[u]
                    * abs(h[on[u], v]) ** 2
                    / (1 + sum(d.powers_w[j] * abs(h[on[j], v]) ** 2 for j in left))
                    for v in everyone
                    if v == u or (on[v] == on[u] and turn[v] > turn[u] and d.powers_w[v] > 0)
                )
            rates[u] += d.share * np.log2(1 + ratio)
    return rates


def designs_of(row):
    designs = []
    for slot in map(dict, row.slots):
        del slot["feeds"]
        re, im = slot.pop("precoder_re"), slot.pop("precoder_im")
        designs.append(
            ps.Design(**slot, precoder=None if re is None else np.add(re, 1j * np.array(im)))
        )
    return designs
