using Silk.NET.OpenCL;
using WeakStress.Base;
using WeakStress.Devices.Drivers;
using WeakStress.Ir;
using static WeakStress.Devices.OpenCL.OpenCLApi;

namespace WeakStress.Devices.OpenCL;

/// <summary>A built program. Its kernel takes the memory, then the number of blocks, then the kernel's own parameters.</summary>
internal sealed unsafe class OpenCLKernel : IDriverKernel
{
    private const int OwnParameters = 2;
    private const int LongestLog = 2000;

    private readonly OpenCLDriver driver;
    private readonly KernelCode code;
    private readonly nint program;
    private readonly nint kernel;

    public OpenCLKernel(OpenCLDriver driver, KernelCode code)
    {
        (this.driver, this.code) = (driver, code);
        try
        {
            int status;
            var length = (nuint)code.Module.Length;
            fixed (byte* source = code.Module)
            {
                program = Cl.CreateProgramWithSource(driver.Context, 1, &source, &length, &status);
            }

            Check(status, "clCreateProgramWithSource");
            Build(code.BuildOptions);
            kernel = Cl.CreateKernel(program, KernelCode.EntryPoint, &status);
            if ((ErrorCodes)status == ErrorCodes.InvalidKernelName)
            {
                // Oclgrind says so where its own optimiser has written an intrinsic that it cannot run, such as llvm.abs.
                Build($"{code.BuildOptions} -cl-opt-disable");
                kernel = Cl.CreateKernel(program, KernelCode.EntryPoint, &status);
            }

            Check(status, "clCreateKernel");

            // Drivers finish compiling at the first launch, which must not count as the kernel's time. Told of no blocks, it returns at once.
            Launch(groups: 1, blocks: 0, new ulong[code.Parameters.Length]);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public TimeSpan Launch(int blocks, ReadOnlySpan<ulong> arguments) => Launch(blocks, blocks, arguments);

    public void Dispose()
    {
        if (kernel != 0)
        {
            Cl.ReleaseKernel(kernel);
        }

        if (program != 0)
        {
            Cl.ReleaseProgram(program);
        }
    }

    private static long Nanoseconds(nint launch, ProfilingInfo moment)
    {
        long time;
        Check(Cl.GetEventProfilingInfo(launch, moment, sizeof(long), &time, null), "clGetEventProfilingInfo");
        return time;
    }

    private void Build(string options)
    {
        var device = driver.Device;
        var status = Cl.BuildProgram(program, 1, &device, options, null, null);
        if (status != 0)
        {
            var log = Text(
                Bytes(
                    (bytes, value, needed) =>
                        Cl.GetProgramBuildInfo(program, driver.Device, ProgramBuildInfo.BuildLog, bytes, value, needed)
                )
            );
            throw new DeviceException(
                $"The OpenCL driver did not compile the kernel ({(ErrorCodes)status}): {log[..Math.Min(log.Length, LongestLog)]}"
            );
        }
    }

    private TimeSpan Launch(int groups, int blocks, ReadOnlySpan<ulong> arguments)
    {
        SetArgument(0, sizeof(nint), (ulong)driver.Memory);
        SetArgument(1, sizeof(int), (ulong)blocks);
        for (var index = 0; index < arguments.Length; index++)
        {
            SetArgument(OwnParameters + index, code.Parameters[index].Bytes(), arguments[index]);
        }

        nint launch;
        var groupSize = (nuint)code.BlockSize;
        var threads = groupSize * (nuint)groups;
        var status = Cl.EnqueueNdrangeKernel(driver.Queue, kernel, 1, null, &threads, &groupSize, 0, null, &launch);

        // Only a launch settles this: some drivers run larger groups than they promise for a kernel.
        if (blocks == 0 && (ErrorCodes)status is ErrorCodes.InvalidWorkGroupSize or ErrorCodes.OutOfResources)
        {
            throw new UnsupportedException(
                $"a block of {code.BlockSize} threads of this kernel: it needs more registers or shared memory than the device has"
            );
        }

        Check(status, "clEnqueueNDRangeKernel");
        try
        {
            Check(Cl.WaitForEvents(1, &launch), "The kernel's launch");
            return TimeSpan.FromTicks(
                (Nanoseconds(launch, ProfilingInfo.End) - Nanoseconds(launch, ProfilingInfo.Start))
                    / TimeSpan.NanosecondsPerTick
            );
        }
        finally
        {
            Cl.ReleaseEvent(launch);
        }
    }

    private void SetArgument(int index, int bytes, ulong bits) =>
        Check(Cl.SetKernelArg(kernel, (uint)index, (nuint)bytes, &bits), "clSetKernelArg");
}
