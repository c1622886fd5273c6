using System.Buffers.Binary;
using WeakStress.Base;
using WeakStress.Frontends;
using WeakStress.Ir;

namespace WeakStress.Experiments.Applications;

/// <summary>A value for each of an application's open inputs.</summary>
internal sealed class ChosenInputs
{
    private const int MostElementsTold = 8;

    /// <summary>Keeps the draws apart from the other choices that a run's seed decides.</summary>
    private const ulong Salt = 0xA11_1A9B75;

    private readonly Application open;
    private readonly Dictionary<OpenInput, Int128> numbers = [];
    private readonly Dictionary<OpenInput, PiecedBytes> contents = [];

    /// <param name="choose">For an input and its index, the rank of each element, which is asked for in order. A number is element 0.</param>
    public ChosenInputs(Application open, Func<OpenInput, int, Func<long, Int128>> choose)
    {
        this.open = open;
        foreach (var (index, input) in open.OpenInputs.Index())
        {
            var rankOf = choose(input, index);
            if (input is OpenInput.Contents buffer)
            {
                contents[input] = Fill(open.Buffers[buffer.Buffer], input.Range, rankOf);
            }
            else
            {
                // A manifest can spell only one NaN.
                numbers[input] = input.Range.RankOf(input.Range.ValueOf(rankOf(0)));
            }
        }
    }

    /// <summary>With nothing left open.</summary>
    public Application Application =>
        open with
        {
            OpenInputs = [],
            Buffers = [.. open.Buffers.Select(WithContents)],
            Launches = [.. open.Launches.Select(WithNumbers)],
        };

    /// <summary>Those of the run with this seed.</summary>
    public static ChosenInputs Draw(Application open, ulong seed)
    {
        var random = new SeededRandom(SeededRandom.Mix(seed ^ Salt));
        return new ChosenInputs(open, (input, _) =>
        {
            // Half the buffers are spread evenly, and the others are full of small and extreme values, which collide.
            var isEven = input is OpenInput.Contents && random.Below(2) == 0;
            var draw = isEven ? input.Range.EvenDraws(random) : input.Range.Draws(random);
            return _ => draw();
        });
    }

    /// <summary>A number or a grid's size, as a manifest gives it.</summary>
    public Entry ValueOf(OpenInput input) =>
        input is OpenInput.GridSize size
            ? new Entry.Whole(numbers[input] * size.Blocks)
            : input.Range.ValueOf(numbers[input]);

    public PiecedBytes ContentsOf(OpenInput input) => contents[input];

    /// <summary>A line for each, such as "n = 7".</summary>
    public ImmutableArray<string> Describe() =>
        [
            .. open.OpenInputs.Select(input =>
                $"{input.Name} = {(input is OpenInput.Contents ? FirstElements(input) : NumberText(input))}"
            ),
        ];

    private static PiecedBytes Fill(PlacedBuffer buffer, OpenRange range, Func<long, Int128> rankOf) =>
        PiecedBytes.Filled(buffer.Bytes, (start, piece) =>
        {
            for (var offset = 0; offset < piece.Length; offset += range.Type.Bytes)
            {
                range.Write(rankOf((start + offset) / range.Type.Bytes), piece[offset..]);
            }
        });

    private string NumberText(OpenInput input)
    {
        var bytes = new byte[8];
        input.Range.Write(numbers[input], bytes);
        return input is OpenInput.GridSize ? ValueOf(input).Describe() : input.Range.Type.Format(bytes);
    }

    private string FirstElements(OpenInput input)
    {
        var type = input.Range.Type;
        var count = contents[input].Length / type.Bytes;
        var first = Enumerable
            .Range(0, (int)Math.Min(count, MostElementsTold))
            .Select(index => type.Format(contents[input].From(index * type.Bytes)));
        return $"[{string.Join(", ", first)}{(count > MostElementsTold ? ", ..." : "")}]";
    }

    private PlacedBuffer WithContents(PlacedBuffer buffer, int index) =>
        open.OpenInputs.OfType<OpenInput.Contents>().FirstOrDefault(input => input.Buffer == index) is { } own
            ? buffer with
            {
                Initial = contents[own],
            }
            : buffer;

    private ApplicationLaunch WithNumbers(ApplicationLaunch launch, int index)
    {
        int[] sizes = [launch.Grid.X, launch.Grid.Y, launch.Grid.Z];
        foreach (var size in open.OpenInputs.OfType<OpenInput.GridSize>().Where(size => size.Launch == index))
        {
            sizes[size.Axis] = (int)numbers[size] * size.Blocks;
        }

        var arguments = open
            .OpenInputs.OfType<OpenInput.Argument>()
            .Where(argument => argument.Launch == index)
            .ToList();
        return launch with
        {
            Grid = new Dim3(sizes[0], sizes[1], sizes[2]),
            Arguments = [.. launch.Arguments.Select(Chosen)],
        };

        Constant Chosen(Constant given, int parameter)
        {
            if (parameter < launch.Lowered.Bindings.Length)
            {
                return arguments.Aggregate(given, (value, argument) =>
                    Overlaid(value, launch.Lowered.Bindings[parameter], argument)
                );
            }

            var axis = Grid.Sizes.IndexOf(launch.Lowered.Kernel.Parameters[parameter]);
            return axis >= 0 ? Constant.Of(sizes[axis]) : given;
        }
    }

    private Constant Overlaid(Constant value, ParameterBinding binding, OpenInput.Argument argument)
    {
        Span<byte> whole = stackalloc byte[8];
        Span<byte> part = stackalloc byte[8];
        BinaryPrimitives.WriteUInt64LittleEndian(whole, value.Bits);
        argument.Range.Write(numbers[argument], part);
        for (var index = 0; binding.Argument == argument.Parameter && index < argument.Range.Type.Bytes; index++)
        {
            var place = argument.Offset + index - binding.Offset;
            if (place >= 0 && place < binding.Bytes)
            {
                whole[place] = part[index];
            }
        }

        return value with
        {
            Bits = BinaryPrimitives.ReadUInt64LittleEndian(whole),
        };
    }
}
