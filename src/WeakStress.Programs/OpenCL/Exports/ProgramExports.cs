using System.Text;
using WeakStress.Programs.Calls;
using WeakStress.Programs.Processes;

namespace WeakStress.Programs.OpenCL.Exports;

/// <summary>Program objects. A binary of ours is its options and its source, so that a program's cache of binaries works.</summary>
internal static class ProgramExports
{
    private const int BinariesQuery = 0x1166;
    private const int NotBuilt = -1;
    private const int BuildFailed = -2;
    private const int Executable = 4;

    private static ReadOnlySpan<byte> BinaryMark => "WeakStress OpenCL 1\n"u8;

    [Export("clCreateProgramWithSource")]
    public static long CreateWithSource(OpenCLCall call, OpenCLContext context, int count, long strings, long lengths)
    {
        OpenCLException.Require(count > 0 && strings != 0, "it was given no source");
        var starts = call.Process.ReadArray<long>(strings, count);
        OpenCLException.Require(!starts.Contains(0), "one of its strings is null");
        var sizes = lengths == 0 ? new long[count] : call.Process.ReadArray<long>(lengths, count);
        return call.HandleOf(
            new OpenCLProgram(
                context,
                [.. starts.Zip(sizes).SelectMany(piece => Piece(call.Process, piece.First, piece.Second))]
            )
        );
    }

    [Export("clCreateProgramWithBinary")]
    public static long CreateWithBinary(
        OpenCLCall call,
        OpenCLContext context,
        int count,
        long devices,
        long lengths,
        long binaries,
        long statuses
    )
    {
        OpenCLException.Require(
            call.FindAll<OpenCLDevice>(count, devices).Length == 1 && lengths != 0 && binaries != 0,
            "it needs one binary for the one device"
        );
        var binary = call.Process.Read(call.Process.Read<long>(binaries), call.Process.Read<long>(lengths));
        var end = Array.IndexOf(binary, (byte)0);
        if (!binary.AsSpan().StartsWith(BinaryMark) || end < 0)
        {
            call.Give(statuses, (int)OpenCLError.InvalidBinary);
            throw call.Refusal("for another driver's binary", OpenCLError.InvalidBinary);
        }

        call.Give(statuses, 0);
        return call.HandleOf(
            new OpenCLProgram(context, binary[(end + 1)..])
            {
                BinaryOptions = Encoding.UTF8.GetString(binary[BinaryMark.Length..end]),
            }
        );
    }

    [Export("clBuildProgram")]
    public static void Build(
        OpenCLCall call,
        OpenCLProgram program,
        int count,
        long devices,
        long options,
        long notify,
        long data
    )
    {
        _ = call.FindAll<OpenCLDevice>(count, count == 0 ? 0 : devices);
        try
        {
            Building.Build(call, program, options == 0 ? "" : call.Process.ReadText(options));
        }
        catch (OpenCLException error) when (error.Error == OpenCLError.BuildProgramFailure)
        {
            Notify();
            throw;
        }

        Notify();

        void Notify()
        {
            if (notify != 0)
            {
                call.Driver.Commands.CallBack(call, [], thread => thread.Invoke(notify, program.Handle, data));
            }
        }
    }

    [Export("clGetProgramInfo")]
    public static void Info(OpenCLCall call, OpenCLProgram program, int query, long room, long place, long size)
    {
        if (query == BinariesQuery)
        {
            OpenCLException.Require(place == 0 || (ulong)room >= sizeof(long), "it was given no room for its answer");
            call.GiveAll<byte>(place == 0 ? 0 : call.Process.Read<long>(place), BinaryOf(program));
            call.Give(size, (long)sizeof(long));
            return;
        }

        call.Answer(
            2,
            query switch
            {
                0x1160 => program.References,
                0x1161 => program.Context,
                0x1162 => 1, // Devices
                0x1163 => call.Driver.Device,
                0x1164 => program.Source.Append((byte)0).ToArray(),
                0x1165 => (long)BinaryOf(program).Length,
                0x1167 => (long)BuiltOf(program).Kernels.Length,
                0x1168 => string.Join(';', BuiltOf(program).Kernels.Select(kernel => kernel.Name)),
                0x1169 => Array.Empty<byte>(), // Intermediate language
                0x116A or 0x116B => false, // Constructors and destructors
                _ => null,
            }
        );
    }

    [Export("clGetProgramBuildInfo")]
    public static void BuildInfo(OpenCLCall call, OpenCLProgram program, OpenCLDevice _, int query) =>
        call.Answer(
            3,
            query switch
            {
                0x1181 when program.Options is null => NotBuilt,
                0x1181 => program.Built is null ? BuildFailed : 0,
                0x1182 => program.Options ?? "",
                0x1183 => program.Log,
                0x1184 => program is { Built: null, BinaryOptions: null } ? 0 : Executable,
                0x1185 => program.Built?.Module.Variables.Sum(variable => (long)variable.Bytes) ?? 0,
                _ => null,
            }
        );

    public static BuiltProgram BuiltOf(OpenCLProgram program) =>
        program.Built
        ?? throw new OpenCLException(OpenCLError.InvalidProgramExecutable, "its program has not been built");

    private static byte[] BinaryOf(OpenCLProgram program) =>
        program is { Built: null, BinaryOptions: null }
            ? []
            :
            [
                .. BinaryMark,
                .. Encoding.UTF8.GetBytes(program.BinaryOptions ?? program.Options!),
                0,
                .. program.Source,
            ];

    // Programs often count the zero, or give the size of a larger array.
    private static IEnumerable<byte> Piece(RemoteProcess process, long start, long bytes) =>
        bytes == 0
            ? Encoding.UTF8.GetBytes(process.ReadText(start))
            : process.Read(start, bytes).TakeWhile(each => each != 0);
}
