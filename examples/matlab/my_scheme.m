function design = my_scheme(system, users)
% Your own scheme: try random clusters of antennas around each user, and keep the best.
  K = system.waveguides;
  tries = 200;
  if isfield(system.options, 'tries')
    tries = system.options.tries;
  end
  powers = ones(1, K) * system.power_w / K;
  best = -inf;
  for t = 1:tries
    gaps = system.spacing_m + 2 * system.wavelength_m * rand(K, system.antennas);
    offsets = cumsum(gaps, 2) - gaps(:, 1);
    span = offsets(:, end);
    x = min(max(users(:, 1) - span / 2, 0), system.length_m - span) + offsets;
    total = sum(pass_rates(system, users, x, powers));
    if total > best
      best = total;
      design = struct('positions_m', x, 'powers_w', powers);
    end
  end
end
