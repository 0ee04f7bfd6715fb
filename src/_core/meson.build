directives = 'auto_pickle=False,autotestdict=False,binding=True,cdivision=True'
directives += ',emit_code_comments=False'

# Results must not depend on the compiler: no contraction, and never fast-math.
# Kernels view one array as doubles and as words, hence no strict aliasing.
c_args = ['-DNPY_NO_DEPRECATED_API=NPY_2_0_API_VERSION', '-DNPY_TARGET_VERSION=NPY_2_0_API_VERSION']
c_args += cc.get_supported_arguments(
  '-ffp-contract=off', '-fno-math-errno', '-fno-trapping-math', '-fno-strict-aliasing',
  # Calls of Python's C API then take one jump less.
  '-fno-plt',
  # GCC cannot see that a block is never empty.
  '-Wno-maybe-uninitialized',
)

if get_option('checks')
  c_args += cc.get_supported_arguments('-fsanitize=float-cast-overflow')
endif
subdir('simd')

# Every .pyx is built. meson finds a new one when it is reconfigured, as each `pip install` does.
# The modules' names must differ, even between folders, since meson names its targets by them.
found = run_command(
  native_python, '-c',
  'import glob, sys; print(*sorted(glob.glob("*/*.pyx", root_dir=sys.argv[1])))',
  meson.current_source_dir(), check: true,
).stdout().replace('\\', '/').replace('.pyx', '').split()

# For each source, the modules that are built from it: their names and extra C arguments.
sources = {}
foreach path : ['shared'] + derived_modules + found
  if path.startswith('registry/') or path.endswith('lanes')
    builds = {}
    foreach level, args : levels
      builds += {f'levels/@level@_' + fs.name(path): args}
    endforeach
    sources += {path: builds}
  elif not path.startswith('bitgen/lanes_')  # those are in `extension_sources` if they apply
    sources += {path: {path: []}}
  endif
endforeach
sources += extension_sources

outputs = []
foreach path : sources.keys()
  outputs += path.underscorify() + '.c'
endforeach
cache = get_option('translations')
generated = custom_target(
  'cythonise',
  output: outputs,
  depends: derived,
  # The script knows what has changed, and leaves the other outputs alone.
  build_always_stale: true,
  command: [
    native_python, files('../../tools/cythonise.py'), '--root', meson.current_source_dir(),
    '--out', '@OUTDIR@', '--cache', cache == '' ? meson.current_build_dir() / 'cache' : cache,
    '--generated', meson.project_build_root() / '_core', '--directives', directives, sources.keys(),
  ],
)

index = 0
foreach path : sources.keys()
  foreach name, args : sources[path]
    # The levels share one C file, under their own names.
    entry = name == path ? [] : ['-DPyInit_@0@=PyInit_@1@'.format(fs.name(path), fs.name(name))]
    py.extension_module(
      fs.name(name), generated[index],
      c_args: c_args + args + entry,
      dependencies: [numpy, libm],
      install: true,
      subdir: 'stochsim' / '_core' / fs.parent(name),
    )
  endforeach
  index += 1
endforeach
