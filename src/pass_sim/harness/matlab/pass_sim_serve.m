function pass_sim_serve()
% Solve the drops of job.mat, and write each reply to its own file. It runs in MATLAB and Octave.
% Names come through the environment and the file, so that no text of a user's is ever evaluated.
  box = getenv('PASS_SIM_BOX');
  job = load(fullfile(box, 'job.mat'));
  system = with_text(job.system);
  in_octave = exist('OCTAVE_VERSION', 'builtin') > 0;
  if in_octave
    crash_dumps_octave_core(false);
    debug_on_error(false);
  else
    dbclear all;  % startup.m may have asked for the debugger
  end
  if job.threads > 0 && exist('maxNumCompThreads') > 0
    maxNumCompThreads(job.threads);
  end
  start = getenv('PASS_SIM_START');
  cd(start);  % startup.m may have left it, for a folder with other files of the same names
  warnings = warning('off', 'all');  % of the functions that ours stand in for
  addpath(fullfile(box, 'unattended'));
  warning(warnings);
  if job.add_folder
    addpath(getenv('PASS_SIM_FOLDER'));
  end
  scheme = str2func(getenv('PASS_SIM_FUNCTION'));
  fclose(fopen(fullfile(box, 'ready'), 'w'));
  previous = job.previous;
  for i = 1:numel(job.seeds)
    if exist(box, 'dir') ~= 7
      return;
    end
    rng(job.seeds(i), 'twister');
    if in_octave
      rande('state', job.seeds(i)); randg('state', job.seeds(i)); randp('state', job.seeds(i));
    end
    reply = struct('slots', {{}}, 'message', uint8([]), 'place', uint8([]));
    inputs = {system, reshape(job.users(i, :, :), [], 3), zeros(0, 3), [], job.steps(i)};
    if job.steps(i) > 0
      inputs{4} = as_design(previous);
    elseif i > job.uncounted
      previous = {};
    end
    if system.listener_count > 0
      inputs{3} = reshape(job.listeners(i, :, :), [], 3);
    end
    began = tic;
    try
      design = scheme(inputs{job.inputs});
      reply.seconds = toc(began);
      reply.slots = as_slots(design);
      if i > job.uncounted && ~isempty(reply.slots)
        previous = reply.slots;
      end
    catch problem
      reply.seconds = toc(began);
      reply.message = as_bytes([' ' problem.message]);
      reply.place = as_bytes(place_of(problem, in_octave));
    end
    reply.folders = as_bytes([path pathsep pwd]);
    reply.root = as_bytes(matlabroot);
    cd(start);
    save(fullfile(box, sprintf('%d.mat', i)), '-struct', 'reply', '-v6');
    fclose(fopen(fullfile(box, sprintf('%d.done', i)), 'w'));
  end
end

function design = as_design(slots)
  design = slots;
  if isempty(slots)
    design = [];
  elseif numel(slots) == 1
    design = slots{1};
  end
end

function slots = as_slots(design)
  if isempty(design)
    slots = {};
  elseif isstruct(design)
    slots = num2cell(design(:));
  elseif iscell(design) && all(cellfun(@isstruct, design(:)))
    slots = design(:);
  else
    error('it returned a %s; return a struct with positions_m and powers_w', class(design));
  end
  for s = 1:numel(slots)
    for name = fieldnames(slots{s})'
      value = slots{s}.(name{1});
      if isa(value, 'string')
        slots{s}.(name{1}) = char(value);
      elseif isnumeric(value) || islogical(value)
        slots{s}.(name{1}) = full(double(value));
      elseif strcmp(name{1}, 'variables') && isstruct(value)
        slots{s}.variables = structfun(@(v) full(double(v)), value, 'UniformOutput', false);
      elseif ~ischar(value) && ~(iscell(value) && all(cellfun(@isnumeric, value(:))))
        error('the field %s holds a %s, which a design cannot', name{1}, class(value));
      end
    end
  end
end

function text = place_of(problem, in_octave)
% The deepest line of the user's own files.
  text = '';
  for frame = problem.stack(:)'
    [~, name, ending] = fileparts(frame.file);
    builtin_folder = matlabroot;
    if in_octave
      builtin_folder = fullfile(matlabroot, 'share', 'octave');
    end
    ours = any(strcmp(name, {'pass_sim_serve', 'keyboard', 'input', 'pause'}));
    if ~isempty(name) && ~ours && frame.line > 0 ...
        && ~strncmp(frame.file, builtin_folder, numel(builtin_folder))
      text = sprintf(' (%s%s, line %d)', name, ending, frame.line);
      return;
    end
  end
end

function bytes = as_bytes(text)
  bytes = uint8([]);
  if ~isempty(text)
    bytes = unicode2native(text, 'UTF-8');
  end
end

function value = with_text(value)
% Text travels as UTF-8 bytes, since programs disagree on how a .mat file holds it.
  if isa(value, 'uint8') && isempty(value)
    value = '';
  elseif isa(value, 'uint8')
    value = native2unicode(value(:)', 'UTF-8');
  elseif iscell(value)
    value = cellfun(@with_text, value, 'UniformOutput', false);
  elseif isstruct(value)
    for name = fieldnames(value)'
      value.(name{1}) = with_text(value.(name{1}));
    end
  end
end
