using System.Globalization;

namespace WeakStress.Devices;

/// <summary>Mesa's software device, which is behind both lavapipe and rusticl's processor device.</summary>
internal static class Llvmpipe
{
    /// <summary>Its budget of loop iterations, which the threads of one subgroup share.</summary>
    public const int LoopLimit = 65_535;

    private const int MostThreads = 16;

    public static string Note { get; } =
        $"It stops a thread's loops after {LoopLimit:N0} iterations in all; such a launch is reported as cut short.";

    /// <summary>The blocks that it runs at once, whatever it claims.</summary>
    public static int Cores
    {
        get
        {
            var asked = Environment.GetEnvironmentVariable("LP_NUM_THREADS");
            var isSet = int.TryParse(asked, CultureInfo.InvariantCulture, out var threads);
            return Math.Clamp(isSet ? threads : Environment.ProcessorCount, 1, MostThreads);
        }
    }

    /// <summary>Also where a layer such as zink or clvk puts its own name around it.</summary>
    public static bool IsIn(string deviceName) => deviceName.Contains("llvmpipe", StringComparison.Ordinal);

    /// <summary>The threads that run in lockstep, from a name such as "llvmpipe (LLVM 15.0.6, 256 bits)".</summary>
    public static int Lanes(string deviceName)
    {
        var words = deviceName.Split([' ', ')']);
        var width = words.Zip(words.Skip(1)).FirstOrDefault(pair => pair.Second == "bits").First;
        return int.TryParse(width, CultureInfo.InvariantCulture, out var bits) ? bits / 32 : 8;
    }
}
