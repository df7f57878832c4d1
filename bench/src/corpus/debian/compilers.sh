zlib_examples=/usr/share/doc/zlib1g-dev/examples

needs[as]='binutils zlib1g-dev'
run_as() {
  clean gcc -w -O3 -g3 -funroll-loops -S -o gun.s "$zlib_examples/gun.c"
  take as -al -o gun.o gun.s
}

needs[cmake]='cmake make'
run_cmake() {
  mkdir -p project
  cat >project/CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.20)
project(parts C)
include(GNUInstallDirs)
find_package(Threads)
foreach(part RANGE 1 12)
  file(WRITE ${CMAKE_BINARY_DIR}/part${part}.c "int part${part};")
  add_library(part${part} ${CMAKE_BINARY_DIR}/part${part}.c)
  target_link_libraries(part${part} PUBLIC Threads::Threads ${previous})
  install(TARGETS part${part})
  set(previous part${part})
endforeach()
END
  take cmake -S project -B project/build
}

needs[cppcheck]='cppcheck zlib1g-dev'
run_cppcheck() { take cppcheck --quiet --enable=warning,style "$zlib_examples/zpipe.c"; }

needs[glslangValidator]=glslang-tools
run_glslangValidator() {
  cat >lights.frag <<'END'
#version 450
struct Light { vec4 position, colour; mat4 shadow; };
layout(binding = 0) uniform Scene { Light lights[8]; vec3 eye; } scene;
layout(binding = 1) uniform sampler2D albedo;
layout(binding = 2) uniform sampler2DShadow shadows;
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 0) out vec4 colour;
vec3 shade(Light light) {
  vec3 ray = normalize(light.position.xyz - position), halfway = normalize(ray + normalize(scene.eye - position));
  float lit = textureProj(shadows, light.shadow * vec4(position, 1));
  return lit * light.colour.rgb * (max(dot(normal, ray), 0) + pow(max(dot(normal, halfway), 0), 32));
}
void main() {
  vec3 sum = vec3(0.1);
  for (int i = 0; i < 8; i++) sum += shade(scene.lights[i]);
  colour = vec4(sum, 1) * texture(albedo, position.xz);
}
END
  take glslangValidator -V -Os -o lights.spv lights.frag
}

needs[iverilog]=iverilog
run_iverilog() { take iverilog -o des.vvp /usr/share/doc/iverilog/examples/des.v; }

needs[nasm]=nasm
run_nasm() {
  cat >rounds.asm <<'END'
%macro round 5
  mov eax, [rsi + 4 * (%5 % 16)]
  add %1, eax
  xor %4, %1
  rol %4, 7 + %5 % 9
  add %3, %4
  jnc %%kept
  xor %2, %3
%%kept:
%endmacro
%assign variant 0
%rep 20
global mix%[variant]
mix%[variant]:
  %assign step 0
  %rep 32
    round r8d, r9d, r10d, r11d, (step * variant)
    %assign step step + 1
  %endrep
  ret
  %assign variant variant + 1
%endrep
END
  take nasm -f elf64 -g -o rounds.o rounds.asm
}

needs[protoc]='libprotobuf-dev protobuf-compiler'
run_protoc() { take protoc -I/usr/include --cpp_out=. --python_out=. google/protobuf/{descriptor,struct,type}.proto; }

needs[re2c]=re2c
run_re2c() { take re2c --tags -o lexer.c /usr/share/doc/re2c/examples/c/submatch/http_rfc7230.re; }

needs[sassc]=sassc
run_sassc() {
  cat >theme.scss <<'END'
$colours: (primary: #0d47a1, success: #2e7d32, warning: #f9a825, danger: #c62828, muted: #607d8b);
$widths: (s: 480px, m: 768px, l: 1024px, xl: 1400px);
%control { padding: 0.5em 1em; &:disabled { opacity: 0.5; } }
@mixin shaded($colour) { background: $colour; &:hover, &.active { background: darken($colour, 8%); } }
@each $name, $colour in $colours {
  @for $tint from 0 through 9 { .button-#{$name}-#{$tint} { @extend %control; @include shaded(mix(white, $colour, $tint * 10%)); } }
}
@each $name, $width in $widths {
  @media (min-width: $width) {
    @for $span from 1 through 24 { .row > .column-#{$name}-#{$span} { width: percentage($span / 24); + .gap { margin: $span * 2px; } } }
  }
}
END
  take sassc theme.scss
}

needs[swig]='swig zlib1g-dev'
run_swig() {
  printf '%s\n' '%module zlib' '%include <gzlog.h>' '%include <zran.h>' >zlib.i
  take swig -python "-I$zlib_examples" zlib.i
}
