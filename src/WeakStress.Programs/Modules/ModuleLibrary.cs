using System.Collections.Concurrent;
using System.Security.Cryptography;
using WeakStress.Base;
using WeakStress.Frontends;
using WeakStress.Frontends.Ptx;
using WeakStress.Ir;

namespace WeakStress.Programs.Modules;

/// <summary>The modules of all runs of a program, by their content. A variable has the same address in every run, so a kernel is compiled once.</summary>
internal sealed class ModuleLibrary
{
    /// <summary>One for each cooperative launch that can be under way.</summary>
    public const int Workspaces = 1024;
    public const int WorkspaceBytes = 16;

    private readonly Dictionary<(string Digest, int Device, int Copy), ServedModule> modules = [];
    private readonly ConcurrentQueue<ServedKernel> kernels = new();
    private readonly bool wholeVectors;

    /// <param name="variableBytes">The room for all variables.</param>
    public ModuleLibrary(int variableBytes, bool wholeVectors)
    {
        this.wholeVectors = wholeVectors;
        VariableBytes = variableBytes;
        Memory.Services = Services = new ProgramServices(Memory);
        var type = new DataType.Opaque("words", Workspaces * WorkspaceBytes);
        Workspace = Memory.Place("the grid's barrier", type, WorkspaceBytes, site: null);
    }

    public Lock Gate { get; } = new();

    public ModuleMemory Memory { get; } = new();

    public ProgramServices Services { get; }

    public PlacedVariable Workspace { get; }

    public int VariableBytes { get; }

    /// <summary>All that have been lowered, in that order.</summary>
    public IEnumerable<ServedKernel> Kernels => kernels;

    /// <summary>The executables and libraries that its modules came from.</summary>
    public ConcurrentBag<string> Owners { get; } = [];

    public static string DigestOf(ReadOnlySpan<byte> content) => Convert.ToHexString(SHA256.HashData(content));

    /// <param name="digest">Of all that decides the text.</param>
    /// <param name="copy">Counts the loads of this very module that the process already has.</param>
    /// <exception cref="InputException">The PTX is damaged.</exception>
    public ServedModule LoadPtx(string digest, int device, int copy, Func<SourceText> read) =>
        Load(digest, device, copy, () =>
        {
            if ((device, copy) == (0, 0))
            {
                var text = read();
                return (new PtxSource(text, memory: Memory), text);
            }

            var first = LoadPtx(digest, 0, device == 0 ? 0 : copy, read);
            return (((PtxSource)first.Source).Instance(sharesManaged: device != 0), first.Text);
        });

    public ServedModule Load(string digest, int device, int copy, Func<(IKernelSource Source, SourceText Text)> open)
    {
        lock (Gate)
        {
            if (!modules.TryGetValue((digest, device, copy), out var module))
            {
                var (source, text) = open();
                module = modules[(digest, device, copy)] = new ServedModule(source, text, device, this);
            }

            return module;
        }
    }

    /// <summary>Applies what the user has said of all kernels.</summary>
    public Kernel Shape(Kernel kernel) => wholeVectors ? Vectors.AssumeWhole(kernel) : kernel;

    public void Add(ServedKernel kernel) => kernels.Enqueue(kernel);

    public void CheckRoom()
    {
        if (Memory.End > VariableBytes)
        {
            throw new UnsupportedException($"variables in global memory of more than {VariableBytes:N0} bytes in all");
        }
    }
}
