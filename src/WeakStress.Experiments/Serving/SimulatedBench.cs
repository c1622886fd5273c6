using System.Collections.Concurrent;
using WeakStress.Experiments.Documents;
using WeakStress.Programs.Modules;
using WeakStress.Simulator;
using WeakStress.Simulator.MemorySystems;

namespace WeakStress.Experiments.Serving;

/// <summary>What all runs of a program on sim share, whatever repairs are tried in its kernels.</summary>
/// <param name="machine">Null for plain sim.</param>
internal sealed class SimulatedBench(ModuleLibrary library, HuntSettings settings, MachineParameters? machine)
    : IDisposable
{
    /// <summary>Each remembers what its pages have needed, so the last one is used again.</summary>
    private readonly ConcurrentStack<SimulatedDevice> idle = new();
    private readonly Lock gate = new();
    private FastLane? fastLane;

    public ModuleLibrary Library => library;

    public KernelChoice Choice { get; } = new(settings);

    public SimulatedDevice Compiler { get; } = new() { Machine = machine };

    public FastLane FastLane
    {
        get
        {
            lock (gate)
            {
                return fastLane ??= new FastLane(settings, Choice, library.Services);
            }
        }
    }

    public T WithSimulator<T>(Func<SimulatedDevice, T> work)
    {
        var simulator = idle.TryPop(out var last) ? last : new SimulatedDevice { Jobs = 1, Machine = machine };
        try
        {
            return work(simulator);
        }
        finally
        {
            idle.Push(simulator);
        }
    }

    public void Dispose()
    {
        fastLane?.Dispose();
        Compiler.Dispose();
        while (idle.TryPop(out var simulator))
        {
            simulator.Dispose();
        }
    }
}
