function [rates, h] = pass_rates(system, users, design, powers_w, serving, sic_order)
% Each user's rate in bit/s/Hz, as pass-sim scores it, and the channel h (feeds x U).
% With a band, h is F x feeds x U, and a precoder may be so too. The channel may be
% line-of-sight or room, without obstacles or a waveguide_model.
%
%   pass_rates(system, users, design)       any design that a scheme may return
%   pass_rates(system, users, positions_m, powers_w, serving, sic_order)
%                                           positions_m is K x N; the last two are optional
%   [~, h] = pass_rates(system, users, 'digital-array')
%                                           the channel of each antenna; or of 'fixed'
%   [~, h] = pass_rates(system, listeners, positions_m)
%                                           the channel alone, to any points
%
% Through a precoder W, user u receives h(:, u).' * W, with no conjugate. If you derived W for
% h(:, u)' * W, as papers often do, return conj(W). The same goes for common_precoder (feeds x 1,
% or F x feeds) and extra_precoder (feeds x E, or F x feeds x E).
% Users and waveguides number from 1, and
% without `serving`, waveguide u serves user u.
  if ~isempty(system.obstacles)
    error('pass_rates cannot compute the channel among obstacles');
  end
  if ~isempty(system.waveguide_model)
    error('pass_rates cannot compute the channel of a waveguide_model');
  end
  U = size(users, 1);
  if ~isstruct(design) && ~isnumeric(design) && ~iscell(design)
    rates = [];
    h = over_the_band(system, users, struct('activation', char(design)));
    return;
  end
  if nargin == 3 && (isnumeric(design) || (iscell(design) && isnumeric(design{1})))
    rates = [];
    h = over_the_band(system, users, struct('positions_m', {design}));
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
    [h, each] = over_the_band(system, users, design{s});
    for f = 1:numel(each)
      found = rates_of(system, each{f} / sqrt(system.noise_w), on_subcarrier(design{s}, f, size(each{f})));
      rates = rates + field(design{s}, 'share', 1) * found / numel(each);
    end
  end
end

function [h, each] = over_the_band(system, users, design)
  each = cell(1, numel(system.frequencies_hz));
  for f = 1:numel(each)
    system.wavelength_m = 299792458 / system.frequencies_hz(f);
    each{f} = channel_of(system, users, design);
  end
  h = each{1};
  if system.bandwidth_mhz > 0
    h = permute(cat(3, each{:}), [3 1 2]);
  end
end

function w = weights_of(system, x, design, k)
  proportional = strcmp(system.radiation, 'proportional');
  share = field(system, 'radiated_share', 1 - 0.1 * proportional);
  w = sqrt(share / numel(x)) * ones(size(x));
  given = field(design, 'weights', []);
  if proportional
    [~, order] = sort(x);
    passed = (1 - share)^(1 / numel(x));
    w(order) = sqrt((1 - passed) * passed.^(0:numel(x) - 1));
  elseif iscell(given)
    w = given{k}(:);
  elseif ~isempty(given)
    w = given(k, :).';
  end
end

function h = channel_of(system, users, design)
  [K, N] = deal(system.waveguides, system.antennas);
  switch field(design, 'activation', 'continuous')
    case 'fixed'
      h = through_air(system, users, [system.array_x_m(:), system.array_y_m(:), system.array_z_m(:)]);
    case {'digital-array', 'hybrid-array'}
      [x, y, z] = deal(system.full_array_x_m.', system.full_array_y_m.', system.full_array_z_m.');
      h = through_air(system, users, [x(:), y(:), z(:)]);
      phases = field(design, 'phases_rad', []).';
      if ~isempty(phases)
        h = kron(eye(K), ones(1, N)) * (exp(1i * phases(:)) .* h) / sqrt(N);
      end
    otherwise
      rows = design.positions_m;
      if ~iscell(rows)
        rows = num2cell(rows, 2);
      end
      h = zeros(numel(rows), size(users, 1));
      used = ~cellfun(@isempty, rows(:));
      for k = find(used).'
        x = rows{k}(:);
        guided = exp(-2i * pi * system.n_eff * x / system.wavelength_m) ...
                 .* 10.^(-system.attenuation_db_per_m * x / 20);
        h(k, :) = (weights_of(system, x, design, k) .* guided).' ...
                  * through_air(system, users, system.feeds_m(k, :) + x * system.directions(k, :));
      end
      if ~strcmp(system.segment_mode, 'multiplexing')  % a waveguide's segments share its feed
        joined = kron(eye(K), ones(1, system.segments));
        h = joined * h ./ sqrt(max(joined * used, 1));
      end
  end
end

function h = through_air(system, users, antennas)
% From each antenna, a row of [x, y, z], to each user.
  h = free_space(system, users, antennas);
  if strcmp(system.channel, 'room')
    half = system.waveguides * system.width_m / 2;
    walls = field(system, 'room_m', [0, system.length_m; -half, half]) ...
            + [-1, 1] * field(system.channel_options, 'margin_m', 1);
    for axis = 1:2
      for wall = walls(axis, :)
        images = antennas;
        images(:, axis) = 2 * wall - antennas(:, axis);
        h = h + field(system.channel_options, 'reflection', -0.5) * free_space(system, users, images);
      end
    end
  elseif ~strcmp(system.channel, 'line-of-sight')
    error('pass_rates cannot compute the channel %s', system.channel);
  end
end

function h = free_space(system, users, antennas)
  apart = @(axis) antennas(:, axis) - users(:, axis).';
  r = sqrt(apart(1).^2 + apart(2).^2 + apart(3).^2);
  h = system.wavelength_m / (4 * pi) * exp(-2i * pi * r / system.wavelength_m) ./ r;
end

function design = on_subcarrier(design, f, shape)
% With each precoder as feeds x streams.
  W = field(design, 'precoder', []);
  if numel(W) > prod(shape)
    design.precoder = reshape(W(f, :, :), shape);
  end
  common = field(design, 'common_precoder', zeros(shape(1), 1));
  if numel(common) > shape(1)
    common = common(f, :);
  end
  design.common_precoder = common(:);
  extra = field(design, 'extra_precoder', zeros(shape(1), 1));
  if ndims(extra) == 3
    extra = extra(f, :, :);
  end
  design.extra_precoder = reshape(extra, shape(1), []);
end

function rates = rates_of(system, h, design)
% h is in units of the noise.
  U = size(h, 2);
  W = field(design, 'precoder', []);
  order = field(design, 'sic_order', []);
  turn = zeros(1, U);
  turn(order) = 1:numel(order);
  rates = zeros(1, U);
  if strcmp(system.link, 'uplink')
    powers = design.powers_w(:).';
    for u = 1:U
      heard = h .* sqrt(powers .* ((1:U) ~= u & turn >= turn(u)));
      rates(u) = log2(1 + powers(u) * real(h(:, u)' * ((eye(size(h, 1)) + heard * heard') \ h(:, u))));
    end
    return;
  end
  cluster = ones(1, U);  % under a precoder, a user removes every earlier stream
  if isempty(W)
    cluster = reshape(field(design, 'serving', 1:U), 1, U);
    W = ((1:size(h, 1)).' == cluster) .* sqrt(design.powers_w(:).');
  end
  received = abs(W.' * h).^2;  % (stream, user)
  noise = 1 + ~system.users_cancel_extra * sum(abs(design.extra_precoder.' * h).^2, 1);
  for u = 1:U
    together = cluster == cluster(u);
    decodes = (1:U) == u | (together & turn > turn(u) & any(W ~= 0, 1));
    disturbs = (1:U) ~= u & ~(together & turn < turn(u));
    rates(u) = log2(1 + min(received(u, decodes) ./ (noise(decodes) + disturbs * received(:, decodes))));
  end
  common = log2(1 + min(abs(design.common_precoder.' * h).^2 ./ (noise + sum(received, 1))));
  rates = rates + common * reshape(field(design, 'common_shares', ones(1, U) / U), 1, U);
end

function value = field(design, name, value)
% The design's own, or else the given value.
  if isfield(design, name) && ~isempty(design.(name))
    value = design.(name);
  end
end
