// Each group adds to a sum under a lock, on ILGPU's CUDA accelerator. Given an argument, the lock is freed with no fence before it.
using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;

const int Groups = 8;

using var context = Context.Create(builder =>
{
    builder.Cuda();

    // Only this mode writes source lines into the PTX, and in ILGPU 1.5.3 Builder.DebugSymbols does not store it.
    typeof(ContextProperties)
        .GetProperty(nameof(ContextProperties.DebugSymbolsMode))
        .SetValue(builder, DebugSymbolsMode.KernelSourceAnnotations);
});
using var gpu = context.CreateCudaAccelerator(0);
using var words = gpu.Allocate1D<int>(2);
words.MemSetToZero();
gpu.LoadStreamKernel<ArrayView<int>, int>(Add)(new KernelConfig(Groups, 32), words.View, args.Length);
return words.GetAsArray1D()[1] == Groups * (Groups + 1) / 2 ? 0 : 1;

static void Add(ArrayView<int> words, int skipsRelease)
{
    if (!Group.IsFirstThread)
    {
        return;
    }

    while (Atomic.CompareExchange(ref words[0], 0, 1) != 0) { }

    MemoryFence.DeviceLevel();
    words[1] += Grid.IdxX + 1; // finding
    if (skipsRelease == 0)
    {
        MemoryFence.DeviceLevel();
    }

    Atomic.Exchange(ref words[0], 0);
}
