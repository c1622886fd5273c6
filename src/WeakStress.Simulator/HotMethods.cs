using System.Reflection;
using System.Runtime.CompilerServices;

namespace WeakStress.Simulator;

/// <summary>
/// Methods that ask for aggressive optimisation are not compiled ahead of time. Compiling them takes as long as a hundred
/// small runs, so another core does it while the front end reads the source.
/// </summary>
internal static class HotMethods
{
    private const BindingFlags Declared =
        BindingFlags.DeclaredOnly
        | BindingFlags.Public
        | BindingFlags.NonPublic
        | BindingFlags.Instance
        | BindingFlags.Static;

    private static bool hasStarted;

    public static void CompileInBackground()
    {
        if (Environment.ProcessorCount > 1 && !Interlocked.Exchange(ref hasStarted, true))
        {
            new Thread(CompileAll) { IsBackground = true }.Start();
        }
    }

    // Few runs have one, and each of those needs only its own.
    private static bool IsOfModelledMachines(Type type) =>
        type.Namespace?.StartsWith(typeof(MemorySystems.Hardware).Namespace!, StringComparison.Ordinal) == true;

    private static void CompileAll()
    {
        var types = typeof(HotMethods)
            .Assembly.GetTypes()
            .Where(type => !type.ContainsGenericParameters && !IsOfModelledMachines(type));
        foreach (var method in types.SelectMany(type => type.GetMethods(Declared)))
        {
            if (method.MethodImplementationFlags.HasFlag(MethodImplAttributes.AggressiveOptimization))
            {
                // The generic ones are the accesses, and most of those are to words.
                var word = method.IsGenericMethod ? method.MakeGenericMethod(typeof(uint)) : method;
                RuntimeHelpers.PrepareMethod(word.MethodHandle);
            }
        }
    }
}
