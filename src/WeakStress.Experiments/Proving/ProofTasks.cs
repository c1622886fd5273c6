using System.Buffers.Binary;
using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Prover.Inputs;

namespace WeakStress.Experiments.Proving;

/// <summary>An application in the prover's terms.</summary>
internal static class ProofTasks
{
    public static ProofTask Of(Application application)
    {
        var open = application
            .OpenInputs.Select(
                (input, index) =>
                    (
                        Input: input,
                        Value: new OpenValue(
                            index,
                            input.Range.Type.Bytes,
                            input.Range.Least,
                            input.Range.Most,
                            input.Range.Type.IsFloat
                        )
                    )
            )
            .ToDictionary(pair => pair.Input, pair => pair.Value);
        ImmutableArray<ProofBuffer> buffers =
        [
            .. application.Buffers.Select(
                (buffer, index) =>
                    new ProofBuffer(buffer.Name, buffer.Offset, buffer.Bytes, buffer.Type.Bytes)
                    {
                        Initial = IsAllZeros(buffer.Initial) ? null : element => BitsOf(buffer, element),
                        Open = open.FirstOrDefault(pair => (pair.Key as OpenInput.Contents)?.Buffer == index).Value,
                    }
            ),
        ];
        var beside = Unordered(application);
        return new ProofTask(buffers, [.. application.Launches.Select(LaunchOf)]);

        ProofLaunch LaunchOf(ApplicationLaunch launch, int index)
        {
            var sizes = open
                .Keys.OfType<OpenInput.GridSize>()
                .Where(size => size.Launch == index)
                .ToDictionary(size => size.Axis);
            var grid = Enumerable
                .Range(0, 3)
                .Select(axis =>
                    sizes.TryGetValue(axis, out var size)
                        ? new GridAxis(size.Blocks, open[size])
                        : new GridAxis(launch.Grid[axis])
                );
            var numbers = open.Keys.OfType<OpenInput.Argument>().Where(argument => argument.Launch == index).ToList();
            var arguments = launch.Arguments.Select(
                (_, parameter) =>
                    ArgumentOf(launch, parameter, numbers, open) with
                    {
                        Buffer = launch.Pointers.TryGetValue(parameter, out var pointer)
                            ? buffers.First(buffer => buffer.Offset == pointer.Buffer.Offset)
                            : null,
                    }
            );
            return new ProofLaunch(launch.Lowered.Kernel, [.. grid], [.. arguments])
            {
                Device = launch.Order?.Device ?? 0,
                Beside = beside[index],
            };
        }
    }

    private static ProofArgument ArgumentOf(
        ApplicationLaunch launch,
        int parameter,
        List<OpenInput.Argument> numbers,
        Dictionary<OpenInput, OpenValue> open
    )
    {
        var given = launch.Arguments[parameter];
        if (parameter >= launch.Lowered.Bindings.Length)
        {
            var axis = Grid.Sizes.IndexOf(launch.Lowered.Kernel.Parameters[parameter]);
            return new ProofArgument(given) { Axis = axis >= 0 ? axis : null };
        }

        var binding = launch.Lowered.Bindings[parameter];
        var parts = numbers
            .Where(number => number.Parameter == binding.Argument)
            .Select(number => (Offset: number.Offset - binding.Offset, Value: open[number]))
            .Where(part => part.Offset < binding.Bytes && part.Offset + part.Value.Bytes > 0)
            .ToImmutableArray();
        var kept = Enumerable
            .Range(0, binding.Bytes)
            .Where(place => !parts.Any(part => place >= part.Offset && place < part.Offset + part.Value.Bytes))
            .Aggregate(0UL, (mask, place) => mask | (0xFFUL << (8 * place)));
        return new ProofArgument(new Constant(given.Type, given.Bits & kept)) { Parts = parts, Bytes = binding.Bytes };
    }

    private static bool IsAllZeros(PiecedBytes bytes) =>
        !bytes.UploadsTo(0).Any(upload => upload.Data.Span.ContainsAnyExcept((byte)0));

    private static ulong BitsOf(PlacedBuffer buffer, long element)
    {
        Span<byte> bits = stackalloc byte[8];
        buffer.Initial.From(element * buffer.Type.Bytes)[..buffer.Type.Bytes].CopyTo(bits);
        return BinaryPrimitives.ReadUInt64LittleEndian(bits);
    }

    /// <summary>For each launch, the earlier ones that need not have ended when it starts.</summary>
    private static List<ImmutableArray<int>> Unordered(Application application)
    {
        var endedAtStart = new List<HashSet<int>>();
        var endedAtEnd = new List<HashSet<int>>();
        foreach (var (index, launch) in application.Launches.Index())
        {
            var order = launch.Order ?? LaunchOrder.InTurn(index);
            int[] primaries = order.Primary is { } primary ? [primary] : [];
            endedAtStart.Add([
                .. order.After.SelectMany(earlier => endedAtEnd[earlier]),
                .. primaries.SelectMany(earlier => endedAtStart[earlier]),
            ]);
            endedAtEnd.Add([index, .. endedAtStart[index], .. primaries.SelectMany(earlier => endedAtEnd[earlier])]);
        }

        return [.. endedAtStart.Select((ended, index) => Enumerable.Range(0, index).Except(ended).ToImmutableArray())];
    }
}
