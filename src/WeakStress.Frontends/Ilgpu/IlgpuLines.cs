using System.Reflection;
using System.Text.RegularExpressions;
using ILGPU.Backends;
using ILGPU.IR;
using ILGPU.IR.Values;

namespace WeakStress.Frontends.Ilgpu;

/// <summary>Makes ILGPU write a .loc for fences, barriers and atomics, which it would leave under the line before.</summary>
internal sealed partial class IlgpuLines : IBackendHook
{
    private static readonly PropertyInfo NodeLocation = typeof(Node).GetProperty(nameof(Node.Location))!;
    private static readonly PropertyInfo LocationStack = typeof(CompilationStackLocation).GetProperty(
        "Stack",
        BindingFlags.Instance | BindingFlags.NonPublic
    )!;

    /// <summary>No real line has the number 0, so this finds an instruction again in the PTX.</summary>
    private static readonly FileLocation FirstGuess = new(nameof(FirstGuess), 0, 0, 0, 0);

    /// <summary>
    /// ILGPU builds atomics such as the maximum of floats from a compare-and-swap loop, whose first guess is a plain load.
    /// That is a race which does no harm, and which users could not remove.
    /// </summary>
    public static string RelaxFirstGuesses(string ptx) =>
        MarkedLoad().Replace(ptx, match => match.Groups[1].Success ? "\tld.relaxed.gpu." : "");

    /// <summary>ILGPU's own code has no lines. An assertion in it, such as a view's bounds check, takes the line of the code that it guards.</summary>
    public void InitializedKernelContext(IRContext kernelContext, Method kernelMethod)
    {
        foreach (var block in kernelContext.Methods.SelectMany(method => method.Blocks))
        {
            FileLocation? next = null;
            foreach (var value in block.Select(entry => entry.Value).Reverse())
            {
                next = Own(value) as FileLocation ?? next;
                if (value is DebugAssertOperation && next is not null)
                {
                    NodeLocation.SetValue(value, next);
                }
            }
        }
    }

    public void OptimizedKernelContext(IRContext kernelContext, Method kernelMethod)
    {
        foreach (var method in kernelContext.Methods)
        {
            Mend(method);
            foreach (var block in method.Blocks)
            {
                Mend(block);
                foreach (Value value in block)
                {
                    Mend(value);
                }

                Mend(block.Terminator!);
            }
        }
    }

    public void FinishedCodeGeneration(IRContext context, Method entryPoint) { }

    /// <summary>Below its top, a stack holds the first call of each method that the compiler met, which need not be this one.</summary>
    private static Location Own(Node node) =>
        node.Location is CompilationStackLocation stack
            ? ((IImmutableStack<Location>)LocationStack.GetValue(stack)!).Peek()
            : node.Location;

    private static void Mend(Node node)
    {
        if (Own(node) is FileLocation file)
        {
            // With no end, ILGPU quotes no source. It would fail on a file that has become shorter since the build.
            NodeLocation.SetValue(node, new FileLocation(file.FileName, file.StartColumn, 0, file.StartLine, 0));
        }
        else if (
            node is Load
            && Own(node).FormatErrorMessage("").Contains(nameof(ILGPU.Atomic.MakeAtomic), StringComparison.Ordinal)
        )
        {
            NodeLocation.SetValue(node, FirstGuess);
        }
    }

    [GeneratedRegex(@"\t\.loc\t\d+ 0 0\r?\n(?:\t//.*\n)?(\tld\.)?")]
    private static partial Regex MarkedLoad();
}
