function [rates, h] = pass_rates(system, users, design, powers_w, serving, sic_order)
% Each user's rate in bit/s/Hz, as pass-sim scores it, and the channel h (feeds x U).
%
%   pass_rates(system, users, design)       any design that a scheme may return
%   pass_rates(system, users, positions_m, powers_w, serving, sic_order)
%                                           positions_m is K x N; the last two are optional
%   [~, h] = pass_rates(system, users, 'digital-array')
%                                           the channel of each antenna; or of 'fixed'
%
% Through a precoder W, user u receives h(:, u).' * W, with no conjugate. If you derived W for
% h(:, u)' * W, as papers often do, return conj(W). Users and waveguides number from 1, and
% without `serving`, waveguide u serves user u.
  U = size(users, 1);
  if ~isstruct(design) && ~isnumeric(design) && ~iscell(design)
    rates = [];
    h = channel_of(system, users, struct('activation', char(design)));
    return;
  end
  if nargin > 3
    design = struct('positions_m', {design}, 'powers_w', powers_w);
    if nargin > 4, design.serving = serving; end
    if nargin > 5, design.sic_order = sic_order; end
  end
  if isstruct(design)
    design = num2cell(design);
  end
  rates = zeros(1, U);
  for s = 1:numel(design)
    h = channel_of(system, users, design{s});
    ratios = sinrs(system, h / sqrt(system.noise_w), design{s});
    rates = rates + field(design{s}, 'share', 1) * log2(1 + ratios);
  end
end

function h = channel_of(system, users, design)
  [K, N] = deal(system.waveguides, system.antennas);
  switch field(design, 'activation', 'continuous')
    case 'fixed'
      h = through_air(system, users, system.array_x_m(:), system.array_y_m(:));
    case {'digital-array', 'hybrid-array'}
      [x, y] = deal(system.full_array_x_m.', system.full_array_y_m.');
      h = through_air(system, users, x(:), y(:));
      phases = field(design, 'phases_rad', []).';
      if ~isempty(phases)
        h = kron(eye(K), ones(1, N)) * (exp(1i * phases(:)) .* h) / sqrt(N);
      end
    otherwise
      rows = design.positions_m;
      if ~iscell(rows)
        rows = num2cell(rows, 2);
      end
      h = zeros(K, size(users, 1));
      for k = 1:K
        x = rows{k}(:);
        guided = exp(-2i * pi * system.n_eff * x / system.wavelength_m) ...
                 .* 10.^(-system.attenuation_db_per_m * x / 20);
        h(k, :) = guided.' * through_air(system, users, x, system.waveguide_y_m(k)) / sqrt(numel(x));
      end
  end
end

function h = through_air(system, users, x, y)
% From each antenna to each user.
  r = sqrt((x - users(:, 1).').^2 + (y - users(:, 2).').^2 + (system.height_m - users(:, 3).').^2);
  h = system.eta * exp(-2i * pi * r / system.wavelength_m) ./ r;
end

function ratios = sinrs(system, h, design)
% h is in units of the noise.
  U = size(h, 2);
  W = field(design, 'precoder', []);
  if ~isempty(W)
    received = abs(W.' * h).^2;  % (stream, user)
    ratios = diag(received).' ./ (1 + sum(received .* ~eye(U), 1));
    return;
  end
  powers = design.powers_w(:).';
  serving = field(design, 'serving', 1:U);
  order = field(design, 'sic_order', []);
  turn = zeros(1, U);
  turn(order) = 1:numel(order);
  ratios = zeros(1, U);
  for u = 1:U
    others = (1:U) ~= u;
    if strcmp(system.link, 'uplink')
      heard = h .* sqrt(powers .* (others & turn >= turn(u)));
      ratios(u) = powers(u) * real(h(:, u)' * ((eye(size(h, 1)) + heard * heard') \ h(:, u)));
    else
      together = serving(:).' == serving(u);
      received = powers(:) .* abs(h(serving, ~others | (together & turn > turn(u) & powers > 0))).^2;
      ratios(u) = min(received(u, :) ./ (1 + (others & ~(together & turn < turn(u))) * received));
    end
  end
end

function value = field(design, name, value)
% The design's own, or else the given value.
  if isfield(design, name) && ~isempty(design.(name))
    value = design.(name);
  end
end
