using System.Runtime.InteropServices;
using System.Text;
using WeakStress.Devices;
using WeakStress.Devices.Catalog;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.OpenCL;

namespace WeakStress.Frontends.Tests.Clang;

/// <summary>One source is given both to our front end and to an OpenCL driver, with the same random inputs.</summary>
public sealed class PoclComparisonTests
{
    private const int Threads = 64;

    [SkippableFact]
    public void Integer_builtins_give_the_drivers_results()
    {
        string[] expressions =
        [
            "abs(x)",
            "abs_diff(x, y)",
            "add_sat(x, y)",
            "sub_sat(x, y)",
            "hadd(x, y)",
            "rhadd(x, y)",
            "clz(x)",
            "popcount(x)",
            "mul_hi(x, y)",
            "mad_hi(x, y, x)",
            "rotate(x, y)",
            "min(x, y)",
            "clamp(x, min(y, ~y), max(y, ~y))",
            "bitselect(x, y, x + y)",
            "select(x, y, y)",
            "x << y",
            "x >> y",
            "x * y - x",
            "x < y",
            "convert_char2_sat(x)",
            "convert_uint2_sat(x)",
            "convert_long2_sat(x)",
            "as_int2(convert_float2(x))",
            "as_int2(convert_float2_rtz(x))",
        ];
        var cases =
            from type in (string[])["char2", "ushort2", "int2", "uint2", "long2", "ulong2"]
            from expression in expressions
            select (
                Name: $"{expression} on {type}",
                Code: $"{type} x = *(global {type} *)in, y = *(global {type} *)(in + 2); *out = ({expression}).y;"
            );
        var random = new Random(1);
        long[] edges = [0, -1, long.MinValue, long.MaxValue, 0x7FFF_FFFF_7FFF_7F7F, long.MinValue + 0x8000_8080];
        var (ours, theirs) = RunBoth("long", [.. cases], () =>
            random.Next(3) == 0 ? edges[random.Next(edges.Length)] : random.NextInt64(long.MinValue, long.MaxValue)
        );
        Assert.Empty(
            ours.Zip(theirs)
                .Where(pair => pair.First != pair.Second)
                .Select(pair => $"{pair.First} is not {pair.Second.Value}")
                .Take(10)
        );
    }

    [SkippableFact]
    public void Maths_builtins_are_close_to_the_drivers_results()
    {
        var expressions =
            "acosh asinh atanh cbrt cosh sinh tanh erf erfc exp10 expm1 lgamma tgamma log10 log1p logb round rint rsqrt sinpi acospi sign degrees"
                .Split(' ')
                .Select(name => $"{name}(x)")
                .Concat(
                    "atan2 copysign fdim fmod remainder hypot maxmag nextafter pow step distance"
                        .Split(' ')
                        .Select(name => $"{name}(x, y)")
                )
                .Concat([
                    "ldexp(x, (int)y)",
                    "pown(x, (int)y)",
                    "fract(x, &y) + 2 * y",
                    "modf(x, &y) + 2 * y",
                    "mix(x, y, (T)0.25f)",
                    "smoothstep((T)-1, (T)2, x)",
                    "convert_int_rtn(x)",
                ]);
        var cases =
            from type in (string[])["float", "double"]
            from expression in expressions
            select (
                Name: $"{expression} on {type}",
                Code: $"typedef {type} T; T x = in[0], y = in[1]; *out = {expression};"
            );
        var random = new Random(2);
        var (ours, theirs) = RunBoth("double", [.. cases], () =>
            (random.NextDouble() - 0.5) * (random.Next(2) == 0 ? 2 : 16)
        );
        Assert.Empty(
            ours.Zip(theirs)
                .Where(pair => !IsClose(pair.First, pair.Second.Value))
                .Select(pair => $"{pair.First} is not {pair.Second.Value}")
                .Take(10)
        );

        static bool IsClose((string Name, double Value) ours, double theirs) =>
            ours.Value.Equals(theirs)
            || Math.Abs(ours.Value - theirs)
                <= (ours.Name.Contains("float", StringComparison.Ordinal) ? 1e-4 : 1e-11)
                    * Math.Max(Math.Abs(theirs), 0.1);
    }

    /// <summary>Each thread has four inputs at the start of the memory, and then one output for each case.</summary>
    private static (List<(string Name, T Value)> Ours, List<(string Name, T Value)> Theirs) RunBoth<T>(
        string type,
        (string Name, string Code)[] cases,
        Func<T> input
    )
        where T : struct
    {
        var text = $$"""
            kernel void {{KernelCode.EntryPoint}}(global {{type}} *memory, int blocks)
            {
                global {{type}} *in = memory + 4 * get_global_id(0), *out = memory + {{4 * Threads}} + get_global_id(0);
                if (blocks == 0) return;
                {{string.Join("\n", cases.Select(example => $"{{ {example.Code} out += {Threads}; }}"))}}
            }
            """;
        var start = MemoryMarshal
            .AsBytes(Enumerable.Range(0, (4 + cases.Length) * Threads).Select(_ => input()).ToArray().AsSpan())
            .ToArray();
        var theirs = RunOnDriver(text, [.. start]);
        using var snippet = new Snippet(text, "kernel.cl");
        using var device = DeviceCatalog.Open("cpu");
        Assert.Null(
            Snippet.Run(
                device,
                snippet.Source,
                KernelCode.EntryPoint,
                (new Dim3(Threads), new LaunchShape(new Dim3(1))),
                start
            )
        );
        return (Results(start), Results(theirs));

        List<(string, T)> Results(byte[] memory) =>
            [
                .. MemoryMarshal
                    .Cast<byte, T>(memory)[(4 * Threads)..]
                    .ToArray()
                    .Select((value, index) => (cases[index / Threads].Name, value)),
            ];
    }

    private static byte[] RunOnDriver(string text, byte[] memory)
    {
        var backend = new OpenCLBackend();
        try
        {
            Require.That(!backend.ListDevices().IsEmpty, "There is no OpenCL device.");
        }
        catch (DeviceException error)
        {
            Require.That(false, error.Message);
        }

        using var driver = backend.Open(0);
        driver.Allocate(memory.Length);
        driver.Write(0, memory);
        using var kernel = driver.Load(
            new KernelCode(".cl", Encoding.UTF8.GetBytes(text), BlockSize: 1, Parameters: [])
        );
        kernel.Launch(Threads, []);
        driver.Read(0, memory);
        return memory;
    }
}
