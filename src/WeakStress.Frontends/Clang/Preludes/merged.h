// For files that declare a function for one side and define it for another, which nvcc takes as both.
#pragma clang force_cuda_host_device begin
