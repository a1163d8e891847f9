# Loaded into a worker by RUBYOPT, so that its output shows at once. It then loads the library whose name it has.
$stdout.sync = true

begin
  require "rbconfig/sizeof.so"
rescue LoadError
  # Only CRuby has it as an extension.
  original = $LOAD_PATH.map { |folder| File.expand_path("rbconfig/sizeof.rb", folder) }
                       .find { |path| File.exist?(path) && !File.identical?(path, __FILE__) }
  load original if original
end
