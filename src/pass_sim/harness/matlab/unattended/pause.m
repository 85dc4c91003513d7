function varargout = pause(varargin)
% In place of MATLAB's own. A pause for some seconds is kept, and one for a key is passed over.
  if nargin > 0 && ~isequal(varargin{1}, Inf)
    [varargout{1:nargout}] = builtin('pause', varargin{:});
  end
end
