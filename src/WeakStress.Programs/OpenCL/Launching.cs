using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Frontends;
using WeakStress.Programs.Modules;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.OpenCL;

/// <summary>Each array has three numbers, whatever the dimensions.</summary>
/// <param name="Local">Null where the driver is to choose.</param>
internal sealed record WorkRange(int Dimensions, long[] Offsets, long[] Global, long[]? Local);

/// <summary>Checks a launch as OpenCL does, and takes its arguments.</summary>
internal static class Launching
{
    private const int MostChosenItems = 256;

    public static long LocalBytesOf(ServedKernel kernel) =>
        kernel.Lowered.SharedVariables.Sum(variable => (long)variable.Bytes);

    /// <exception cref="OpenCLException">A GPU would not run it, or we cannot.</exception>
    public static KernelWork Prepare(OpenCLCall call, OpenCLKernel kernel, WorkRange range)
    {
        var name = kernel.Signature.Name;
        var unset = kernel
            .Signature.Parameters.Where((_, index) => kernel.Arguments[index] is null)
            .Select(parameter => parameter.Name)
            .ToList();
        OpenCLException.Require(
            unset.Count == 0,
            $"{name} has not been given {string.Join(", ", unset)}",
            OpenCLError.InvalidKernelArgs
        );
        OpenCLException.Require(
            range.Global.All(size => size > 0),
            $"{name} cannot have a global size of {Spelt(range, range.Global)}",
            OpenCLError.InvalidGlobalWorkSize
        );
        RequireRoom(call, name, kernel.LocalBytes.Values.Sum(bytes => (long)bytes));

        var block = BlockOf(call, kernel, range);
        var shape = new LaunchShape(block)
        {
            LocalBytes = kernel.LocalBytes,
            WorkDimensions = range.Dimensions,
            HasGlobalOffset = range.Offsets.Any(offset => offset != 0),
        };
        ImmutableArray<byte[]> arguments = [.. kernel.Arguments.OfType<byte[]>()];
        try
        {
            var grid = GridOf(range, block);
            var served = kernel.Built.Module.Lower(name, shape);
            RequireRoom(call, name, LocalBytesOf(served));
            return new KernelWork(
                served,
                0,
                grid,
                shape.HasGlobalOffset ? arguments.Add([.. MemoryMarshal.AsBytes<long>(range.Offsets)]) : arguments
            );
        }
        catch (Exception error) when (error is UnsupportedException or InputException)
        {
            throw Unserved(
                call,
                name,
                error as UnsupportedException ?? new UnsupportedException(error.Message),
                OpenCLError.InvalidOperation
            );
        }
    }

    /// <summary>Along each dimension in turn, the largest divisor that still fits.</summary>
    public static Dim3 Choose(long[] global)
    {
        var x = LargestDivisor(global[0], MostChosenItems);
        var y = LargestDivisor(global[1], MostChosenItems / x);
        return new Dim3(x, y, LargestDivisor(global[2], MostChosenItems / (x * y)));
    }

    private static int LargestDivisor(long size, int most) =>
        Enumerable.Range(1, most).Last(divisor => size % divisor == 0);

    private static Dim3 BlockOf(OpenCLCall call, OpenCLKernel kernel, WorkRange range)
    {
        var name = kernel.Signature.Name;
        var required = kernel.Signature.RequiredBlock;
        if (range.Local is null && required is null)
        {
            call.Session.Log.Note(
                $"where the program gives no local size, work-groups are as large as divides the range, up to {MostChosenItems} work-items; a driver may choose others"
            );
            return Choose(range.Global);
        }

        var local = range.Local ?? [required!.Value.X, required.Value.Y, required.Value.Z];
        var isPossible =
            local.All(size => size is > 0 and <= DeviceFacts.MostGroupItems)
            && local[0] * local[1] * local[2] <= DeviceFacts.MostGroupItems;
        OpenCLException.Require(
            isPossible,
            $"{name} cannot have a local size of {Spelt(range, local)}",
            OpenCLError.InvalidWorkGroupSize
        );
        var block = new Dim3((int)local[0], (int)local[1], (int)local[2]);
        OpenCLException.Require(
            (required ?? block) == block,
            $"{name} demands a local size of {required}, and not {block}",
            OpenCLError.InvalidWorkGroupSize
        );
        if (range.Global.Zip(local).All(sizes => sizes.First % sizes.Second == 0))
        {
            return block;
        }

        var misfit =
            $"a local size of {Spelt(range, local)}, which does not divide the global size of {Spelt(range, range.Global)}";
        throw kernel.Built.MayBeNonUniform
            ? Unserved(call, name, new UnsupportedException(misfit), OpenCLError.InvalidWorkGroupSize)
            : new OpenCLException(OpenCLError.InvalidWorkGroupSize, $"{name} has {misfit}");
    }

    private static Dim3 GridOf(WorkRange range, Dim3 block)
    {
        long[] groups = [.. range.Global.Select((size, dimension) => size / block[dimension])];
        return (double)groups[0] * groups[1] * groups[2] <= int.MaxValue
            ? new Dim3((int)groups[0], (int)groups[1], (int)groups[2])
            : throw new UnsupportedException($"more than {int.MaxValue:N0} work-groups");
    }

    private static void RequireRoom(OpenCLCall call, string kernel, long localBytes)
    {
        if (localBytes > DeviceFacts.LocalBytes)
        {
            var cause = new UnsupportedException(
                $"{localBytes:N0} bytes of local memory, where the device has {DeviceFacts.LocalBytes:N0}"
            );
            throw Unserved(call, kernel, cause, OpenCLError.OutOfResources);
        }
    }

    private static OpenCLException Unserved(
        OpenCLCall call,
        string kernel,
        UnsupportedException cause,
        OpenCLError error
    )
    {
        call.Queue.WasRefused = true;
        call.Session.Log.AddUnserved(kernel, cause);
        return new OpenCLException(error);
    }

    private static string Spelt(WorkRange range, long[] sizes) => string.Join(" by ", sizes.Take(range.Dimensions));
}
