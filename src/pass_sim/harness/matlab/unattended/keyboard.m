function varargout = keyboard(varargin)
% In place of MATLAB's own, which would wait for ever.
  error('pass_sim:unattended', 'keyboard waits for someone to type, and no one can; remove it');
end
