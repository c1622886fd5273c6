#version 450
// A flag and a value in two components of one vector.
layout(local_size_x = 1) in;
layout(binding = 0) volatile buffer Cell { uvec2 cell; };
layout(binding = 1) buffer Seen { uint seen; };
void main() {
    if (gl_WorkGroupID.x == 0) {
        cell = uvec2(1, 7);
        return;
    }
    uvec2 got;
    do got = cell; while (got.x == 0);
    seen = got.y;
}
