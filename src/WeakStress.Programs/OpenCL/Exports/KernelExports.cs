using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Programs.Calls;

namespace WeakStress.Programs.OpenCL.Exports;

/// <summary>Kernel objects, their arguments, and their queries.</summary>
internal static partial class KernelExports
{
    [Export("clCreateKernel")]
    public static long Create(OpenCLCall call, OpenCLProgram program, long name)
    {
        OpenCLException.Require(name != 0, "it was given no name");
        var built = ProgramExports.BuiltOf(program);
        var wanted = call.Process.ReadText(name);
        var signature = built.Kernels.FirstOrDefault(kernel => kernel.Name == wanted);
        OpenCLException.Require(
            signature is not null,
            $"its program has no kernel {wanted}",
            OpenCLError.InvalidKernelName
        );
        return call.HandleOf(new OpenCLKernel(program, built, signature));
    }

    [Export("clCreateKernelsInProgram")]
    public static void CreateAll(OpenCLCall call, OpenCLProgram program, int room, long places, long count)
    {
        var built = ProgramExports.BuiltOf(program);
        if (places != 0)
        {
            OpenCLException.Require(
                (uint)room >= built.Kernels.Length,
                $"its program has {built.Kernels.Length} kernels"
            );
            call.GiveAll<long>(
                places,
                [.. built.Kernels.Select(signature => call.HandleOf(new OpenCLKernel(program, built, signature)))]
            );
        }

        call.Give(count, built.Kernels.Length);
    }

    [Export("clCloneKernel")]
    public static long Clone(OpenCLCall call, OpenCLKernel kernel) =>
        call.HandleOf(
            new OpenCLKernel(kernel.Program, kernel.Built, kernel.Signature)
            {
                Arguments = [.. kernel.Arguments],
                LocalBytes = kernel.LocalBytes,
            }
        );

    [Export("clSetKernelArg")]
    public static void SetArgument(OpenCLCall call, OpenCLKernel kernel, int index, long bytes, long value)
    {
        var parameter = ParameterOf(kernel, index);
        var what = $"{parameter.Name} of {kernel.Signature.Name}";
        if (parameter.Type is DataType.Opaque)
        {
            throw call.Refusal($"for a parameter of type {parameter.Type.Name}", OpenCLError.InvalidArgValue);
        }

        if (parameter.Type is DataType.Pointer { Space: Space.Shared })
        {
            OpenCLException.Require(
                value == 0,
                $"{what} is local, so it takes a size and no value",
                OpenCLError.InvalidArgValue
            );
            OpenCLException.Require(
                bytes is > 0 and <= int.MaxValue,
                $"{what} cannot have {bytes:N0} bytes",
                OpenCLError.InvalidArgSize
            );
            kernel.LocalBytes = kernel.LocalBytes.SetItem(index, (int)bytes);
            kernel.Arguments[index] = new byte[sizeof(long)];
            return;
        }

        OpenCLException.Require(
            bytes == parameter.Type.Bytes,
            $"{what} has {parameter.Type.Bytes} bytes, and not {bytes:N0}",
            OpenCLError.InvalidArgSize
        );
        if (parameter.Type is DataType.Pointer)
        {
            var handle = value == 0 ? 0 : call.Process.Read<long>(value);
            kernel.Arguments[index] = BitConverter.GetBytes(handle == 0 ? 0 : call.Find<OpenCLBuffer>(handle).Address);
            return;
        }

        OpenCLException.Require(value != 0, $"{what} was given no value", OpenCLError.InvalidArgValue);
        kernel.Arguments[index] = call.Process.Read(value, bytes);
    }

    [Export("clGetKernelInfo")]
    public static void Info(OpenCLCall call, OpenCLKernel kernel, int query) =>
        call.Answer(
            2,
            query switch
            {
                0x1190 => kernel.Signature.Name,
                0x1191 => kernel.Arguments.Length,
                0x1192 => kernel.References,
                0x1193 => kernel.Program.Context,
                0x1194 => kernel.Program,
                0x1195 => kernel.Signature.RequiredBlock is var (x, y, z) ? $"reqd_work_group_size({x},{y},{z})" : "",
                _ => null,
            }
        );

    [Export("clGetKernelArgInfo")]
    public static void ArgumentInfo(OpenCLCall call, OpenCLKernel kernel, int index, int query)
    {
        var (name, type) = ParameterOf(kernel, index);
        var isConstant = type.Name.Contains("__constant", StringComparison.Ordinal);
        call.Answer(
            3,
            (query, type) switch
            {
                (0x1196, DataType.Pointer { Space: Space.Shared }) => 0x119C, // Local
                (0x1196, DataType.Pointer) => isConstant ? 0x119D : 0x119B, // Constant or global
                (0x1196, _) => 0x119E, // Private
                (0x1197, _) => 0x11A3, // No qualifier of access
                (0x1198, _) => Qualifier()
                    .Replace(type.Name, "")
                    .Replace("unsigned ", "u", StringComparison.Ordinal)
                    .Replace(" *", "*", StringComparison.Ordinal),
                (0x1199, DataType.Pointer pointer) => (pointer.IsConst || isConstant ? 1L : 0)
                    | (type.Name.Contains("volatile ", StringComparison.Ordinal) ? 4L : 0),
                (0x1199, _) => 0L,
                (0x119A, _) => name,
                _ => null,
            }
        );
    }

    [Export("clGetKernelWorkGroupInfo")]
    public static void WorkGroupInfo(OpenCLCall call, OpenCLKernel kernel, long _, int query) =>
        call.Answer(
            3,
            query switch
            {
                0x11B0 => (long)(kernel.Signature.RequiredBlock?.Count ?? DeviceFacts.MostGroupItems),
                0x11B1 => kernel.Signature.RequiredBlock is var (x, y, z) ? [x, y, z] : new long[3],
                0x11B2 => LocalBytesOf(kernel),
                0x11B3 => (long)Kernel.WarpSize,
                0x11B4 => 0L, // The least private memory that it may use
                _ => null,
            }
        );

    [Export("clGetKernelSubGroupInfo", "clGetKernelSubGroupInfoKHR")]
    public static void SubGroupInfo(
        OpenCLCall call,
        OpenCLKernel kernel,
        long _,
        int query,
        long inputBytes,
        long input
    )
    {
        call.Answer(
            5,
            query switch
            {
                0x2033 => Math.Min(Items(), Kernel.WarpSize),
                0x2034 => (Items() + Kernel.WarpSize - 1) / Kernel.WarpSize,
                0x11B8 => GroupFor(Items()),
                0x11B9 => ((kernel.Signature.RequiredBlock?.Count ?? DeviceFacts.MostGroupItems) + Kernel.WarpSize - 1L)
                    / Kernel.WarpSize,
                0x11BA => 0L, // The source demands no count
                _ => null,
            }
        );

        long Items()
        {
            OpenCLException.Require(input != 0 && inputBytes is 8 or 16 or 24, "it needs one to three sizes");
            return call.Process.ReadArray<long>(input, inputBytes / sizeof(long)).Aggregate((all, size) => all * size);
        }

        long[] GroupFor(long subGroups)
        {
            var dimensions = (int)Math.Clamp(call.Arguments[5] / sizeof(long), 1, 3);
            var fits = subGroups is > 0 and <= DeviceFacts.MostGroupItems / Kernel.WarpSize;
            return fits ? new[] { subGroups * Kernel.WarpSize, 1, 1 }[..dimensions] : new long[dimensions];
        }
    }

    private static KernelParameter ParameterOf(OpenCLKernel kernel, int index) =>
        kernel.Signature.Parameters.ElementAtOrDefault(index)
        ?? throw new OpenCLException(OpenCLError.InvalidArgIndex, $"{kernel.Signature.Name} has no argument {index}");

    private static long LocalBytesOf(OpenCLKernel kernel)
    {
        var ofArguments = kernel.LocalBytes.Values.Sum(bytes => (long)bytes);
        var empty = kernel
            .Signature.Parameters.Index()
            .Where(each => each.Item.Type is DataType.Pointer { Space: Space.Shared })
            .ToImmutableDictionary(each => each.Index, _ => 1);
        try
        {
            var shape = new LaunchShape(kernel.Signature.RequiredBlock ?? new Dim3(1)) { LocalBytes = empty };
            return ofArguments
                + Launching.LocalBytesOf(kernel.Built.Module.Lower(kernel.Signature.Name, shape))
                - empty.Count;
        }
        catch (Exception error) when (error is UnsupportedException or InputException)
        {
            // A launch will say why.
            return ofArguments;
        }
    }

    [GeneratedRegex(@"\b(?:__global|__local|__constant|__private|const|volatile|restrict)\b ?")]
    private static partial Regex Qualifier();
}
