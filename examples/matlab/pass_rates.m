function [rates, h] = pass_rates(system, users, positions_m, powers_w, serving, sic_order)
% Each user's rate in bit/s/Hz, as pass-sim scores it, and the channel h (K x U).
% positions_m is K x N. serving and sic_order are optional, and number from 1.
  U = size(users, 1);
  if nargin < 5 || isempty(serving)
    serving = 1:U;
  end
  turn = zeros(1, U);
  if nargin > 5
    turn(sic_order) = 1:U;
  end
  h = zeros(system.waveguides, U);
  for k = 1:system.waveguides
    x = positions_m(k, :);
    r = sqrt((users(:, 1) - x).^2 + (users(:, 2) - system.waveguide_y_m(k)).^2 ...
             + (users(:, 3) - system.height_m).^2);
    phase = exp(-2i * pi * (r + system.n_eff * x) / system.wavelength_m);
    loss = 10.^(-system.attenuation_db_per_m * x / 20);
    h(k, :) = system.eta * sum(loss .* phase ./ r, 2).' / sqrt(numel(x));
  end
  snr = powers_w(:).' / system.noise_w;
  rates = zeros(1, U);
  for u = 1:U
    others = (1:U) ~= u;
    if strcmp(system.link, 'uplink')
      heard = h .* sqrt(snr .* (others & turn >= turn(u)));
      ratio = snr(u) * real(h(:, u)' * ((eye(size(h, 1)) + heard * heard') \ h(:, u)));
    else
      together = serving(:).' == serving(u);
      received = snr(:) .* abs(h(serving, ~others | (together & turn > turn(u) & snr > 0))).^2;
      ratio = min(received(u, :) ./ (1 + (others & ~(together & turn < turn(u))) * received));
    end
    rates(u) = log2(1 + ratio);
  end
end
