cython = find_program('cython')

# Cython resolves `cimport stochsim._core...` through this link.
include_root = meson.current_build_dir() / 'include'
run_command(
  py, files('../../tools/link_core.py'), meson.current_source_dir(), include_root,
  check: true,
)

cython_args = [
  '-3', '-I', include_root,
  '-X', 'cdivision=True,initializedcheck=False,binding=True',
]

# Results must not depend on the compiler: no contraction, and never fast-math.
# Kernels view one array as doubles and as words, hence no strict aliasing.
c_args = ['-DNPY_NO_DEPRECATED_API=NPY_2_0_API_VERSION', '-DNPY_TARGET_VERSION=NPY_2_0_API_VERSION']
c_args += cc.get_supported_arguments(
  '-ffp-contract=off', '-fno-math-errno', '-fno-trapping-math', '-fno-strict-aliasing',
  # GCC cannot see that a block is never empty.
  '-Wno-maybe-uninitialized',
)

# A block's loops are short, and unrolled they are up to a tenth faster.
baseline_args = cc.get_supported_arguments('-funroll-loops')
avx2_args = baseline_args + ['-mavx2', '-mfma', '-mbmi', '-mbmi2']
avx512_args = avx2_args + [
  '-mavx512f', '-mavx512dq', '-mavx512bw', '-mavx512vl', '-mprefer-vector-width=512',
  '-DSTOCHSIM_AVX512',
]
levels = {'baseline': baseline_args}
# The vector levels need GNU C's vector extension, and a stack aligned for it.
if (host_machine.cpu_family() == 'x86_64' and host_machine.system() != 'windows'
    and cc.has_multi_arguments(avx512_args, '-mavx512ifma'))
  levels += {'avx2': avx2_args + ['-DSTOCHSIM_AVX2'], 'avx512': avx512_args}
  c_args += '-DSTOCHSIM_X86_LEVELS'
endif

# Each is [source, installed name, extra C arguments].
modules = []
foreach path : [
  'words/reader',
  'driver/checks', 'driver/dispatch', 'driver/draw', 'driver/job', 'driver/law',
  'driver/operand', 'driver/result', 'driver/rounds', 'driver/shape', 'driver/stream',
  'driver/threads',
  'methods/chisquare', 'methods/choice', 'methods/continuous', 'methods/count_checks',
  'methods/counts', 'methods/gamma', 'methods/integers', 'methods/normal', 'methods/shuffle',
  'methods/uniform', 'methods/vectors',
  'samplers/adaptive', 'samplers/alias', 'samplers/categorical', 'samplers/deck',
  'samplers/function', 'samplers/guide', 'samplers/hull', 'samplers/interpolation',
  'samplers/inversion', 'samplers/masses', 'samplers/mixture', 'samplers/multinomial',
  'samplers/nodes', 'samplers/order', 'samplers/rejection', 'samplers/series',
  'samplers/subsets', 'samplers/weights',
]
  modules += [[path, path, []]]
endforeach
foreach level, args : levels
  foreach name : ['basic', 'continuous', 'discrete', 'univariate']
    modules += [[f'catalogues/@name@', f'levels/@level@_@name@', args]]
  endforeach
  modules += [['words/lanes', f'levels/@level@_lanes', args]]
endforeach
if 'avx512' in levels
  modules += [['words/lanes_ifma', 'levels/avx512_lanes_ifma', avx512_args + ['-mavx512ifma']]]
endif

foreach module : modules
  source = module[0]
  name = module[1]
  generated = custom_target(
    input: source + '.pyx',
    output: name.underscorify() + '.c',
    depfile: name.underscorify() + '.c.dep',
    command: [
      cython, cython_args, '--depfile', '--module-name', 'stochsim._core.' + name.replace('/', '.'),
      '@INPUT@', '-o', '@OUTPUT@',
    ],
  )
  py.extension_module(
    fs.name(name), generated,
    c_args: c_args + module[2],
    dependencies: [numpy, libm],
    install: true,
    subdir: 'stochsim' / '_core' / fs.parent(name),
  )
endforeach
