#version 450
// The same in a shader.
layout(local_size_x = 1) in;
layout(binding = 0) buffer Data { int data[]; };
void main() {
    data[1] = 7 / data[0];
}
