using System.Text;
using WeakStress.Devices;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.MachineCode;
using WeakStress.Devices.OpenCL;
using WeakStress.Devices.Vulkan;
using WeakStress.Devices.Vulkan.Driving;
using WeakStress.Ir;

namespace WeakStress.Experiments.Tests.MachineCode;

/// <summary>Two compilers for AMD's GPUs that need none.</summary>
internal static class AmdCompilers
{
    // ROCm's library is not here, so clang's own builtins stand in for it.
    private const string Builtins = """
        #define get_local_id(axis) __builtin_amdgcn_workitem_id_x()
        #define get_group_id(axis) __builtin_amdgcn_workgroup_id_x()
        #define atomic_load_explicit __opencl_atomic_load
        #define atomic_store_explicit __opencl_atomic_store
        #define atomic_exchange_explicit __opencl_atomic_exchange
        #define atomic_fetch_add_explicit __opencl_atomic_fetch_add
        #define atomic_fetch_or_explicit __opencl_atomic_fetch_or
        #define atomic_fetch_max_explicit __opencl_atomic_fetch_max
        #define atomic_compare_exchange_strong_explicit __opencl_atomic_compare_exchange_strong
        #define atomic_work_item_fence(spaces, order, scope) __builtin_amdgcn_fence(__ATOMIC_SEQ_CST, "agent")
        #define barrier(spaces) __builtin_amdgcn_s_barrier()
        #define min __builtin_elementwise_min
        #define max __builtin_elementwise_max
        #define mul_hi(a, b) (uint)((ulong)(a) * (b) >> 32)

        """;

    public static DeviceInfo Gfx90a { get; } = new OpenCLBackend().TypicalDevice with { SubgroupSize = 64 };

    public static string WithClang(NumberedKernel numbered)
    {
        using var folder = new TempFolder();
        var emitted = DriverDevice.Emit(new OpenCLBackend(), numbered.Kernel, Gfx90a);
        var source = NumberedKernel.WithDirectives(Encoding.UTF8.GetString(emitted.Code.Module), number =>
            $"#line {number}"
        );
        var result = ChildProcess.Run(
            Require.Tool("clang-19"),
            [
                .. "-x cl -cl-std=CL2.0 -target amdgcn-amd-amdhsa -mcpu=gfx90a -nogpulib -O3 -gline-tables-only -w -S -o -".Split(
                    ' '
                ),
                folder.Write("kernel.cl", Builtins + source),
            ]
        );
        Assert.True(result.ExitCode == 0, result.Error);
        return result.Output;
    }

    /// <param name="kernelFor">Takes the description of the chip that RADV poses as.</param>
    public static unsafe string WithRadv(Func<DeviceInfo, Kernel> kernelFor) =>
        Driver
            .Named("RADV")
            .With("RADV_DEBUG", "shaders,nocache")
            .Open(_ =>
                Libc.ErrorOutputOf(() =>
                {
                    using var instance = new VulkanInstance(onValidationMessage: null);
                    var chip = instance.Chips().Single();
                    var info = ChipDescription.Describe(chip, 0);
                    var emitted = DriverDevice.Emit(new VulkanBackend(), kernelFor(info), info);
                    var device = chip.Open();
                    using (var bindings = new KernelBindings(instance.Api, device))
                    {
                        instance.Api.DestroyPipeline(device, bindings.Compile(emitted.Code.Module), null);
                    }

                    instance.Api.DestroyDevice(device, null);
                })
            );
}
