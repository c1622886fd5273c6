using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Parsing;

/// <summary>Collects the locations and threads that a file names, in any order, and checks that they agree.</summary>
internal sealed class TestBuilder(Scanner tokens, Header header)
{
    private const int MaxNotes = 20;

    private readonly List<Location> locations = [];
    private readonly List<Alias> aliases = [];
    private readonly HashSet<string> initialized = [];
    private readonly HashSet<string> placed = [];
    private readonly Dictionary<string, int> arrayLengths = [];
    private readonly ThreadBuilder?[] threads = new ThreadBuilder?[LitmusLimits.Threads];
    private readonly List<string> notes = [];

    /// <summary>LISA's is known only once its instructions are read.</summary>
    public Dialect Dialect { get; set; } = header.Dialect;

    public bool IsGpuPtx => header.Architecture == "GPU_PTX";

    public HerdExtras? Herd { get; set; }

    public bool IsX64 => header.IsX64;

    public int ThreadCount { get; private set; }

    /// <summary>The first that the file names.</summary>
    public Token? UnsignedOrWideType { get; set; }

    public ImmutableArray<string> Notes => [.. notes];

    public IEnumerable<string> LocationNames => locations.Select(location => location.Name);

    public static string Element(string array, int index) => $"{array}[{index}]";

    public void Note(Token token, string remark)
    {
        if (notes.Count < MaxNotes && !notes.Exists(note => note.EndsWith(remark, StringComparison.Ordinal)))
        {
            notes.Add($"{tokens.SiteOf(token)}: {remark}");
        }
    }

    /// <summary>The location that a name stands for, through any aliases, if the file has named it.</summary>
    public Location? Find(string name)
    {
        foreach (var location in locations)
        {
            if (location.Name == name)
            {
                return location;
            }
        }

        return aliases.Find(alias => alias.Name == name) is { } found ? Find(found.Target) : null;
    }

    /// <summary>Zero for what is no array.</summary>
    public int ArrayLength(string name) => arrayLengths.TryGetValue(name, out var length) ? length : 0;

    /// <summary>The name to access. A location that is new starts at zero, and an array stands for its first element.</summary>
    public string Use(Token token, string name)
    {
        if (ArrayLength(name) > 0)
        {
            return Element(name, 0);
        }

        if (Find(name) is null)
        {
            MakeRoom(token);
            locations.Add(new Location(name));
        }

        return name;
    }

    public void Initialize(Token token, string name, int value)
    {
        var clashes = ArrayLength(name) > 0 || aliases.Exists(alias => alias.Name == name);
        var location = Find(Use(token, name))!;
        if (clashes || (!initialized.Add(name) && location.Initial != value))
        {
            throw tokens.Error(token, $"{token} is defined twice, in different ways");
        }

        Replace(location, location with { Initial = value });
    }

    public void DefineArray(Token name, IReadOnlyList<int> values)
    {
        RequireNew(name);
        for (var index = 0; index < values.Count; index++)
        {
            Initialize(name, Element(name.Text, index), values[index]);
        }

        arrayLengths[name.Text] = values.Count;
    }

    public void DefineAlias(Token name, Token target, string proxy)
    {
        var alias = new Alias(name.Text, target.Text, proxy);
        if (aliases.Contains(alias))
        {
            return;
        }

        RequireNew(name);
        MakeRoom(name);
        aliases.Add(
            Find(target.Text) is null
                ? throw tokens.Error(target, $"{target} must be defined before its alias {name}")
                : alias
        );
    }

    /// <summary>Records what one declaration or access says of a location, or of all of an array.</summary>
    public void Describe(Token token, string name, Space? space, bool? isAtomic = null)
    {
        for (var index = 0; index < Math.Max(ArrayLength(name), 1); index++)
        {
            var location = Find(ArrayLength(name) > 0 ? Element(name, index) : Use(token, name))!;
            if (space is not null && !placed.Add(location.Name) && location.Space != space)
            {
                // The public OpenCL tests do this, so there it cannot be an error.
                Note(
                    token,
                    Dialect == Dialect.OpenCL
                        ? $"{token} is declared both global and local, and is read as local"
                        : throw tokens.Error(token, $"{token} cannot be in both global and shared memory")
                );
            }

            Replace(
                location,
                location with
                {
                    Space = space == Space.Shared ? Space.Shared : location.Space,
                    DeclaredAtomic = location.DeclaredAtomic || isAtomic == true,
                    DeclaredPlain = location.DeclaredPlain || isAtomic == false,
                    DeclaredGlobal = location.DeclaredGlobal || (Dialect == Dialect.OpenCL && space == Space.Global),
                    IsGeneric = Dialect == Dialect.OpenCL && !placed.Contains(location.Name),
                }
            );
        }
    }

    public ThreadBuilder Thread(Token token, int number) =>
        threads[number] ??= new ThreadBuilder(tokens, number, token);

    public ThreadBuilder DeclaredThread(Token token, int number) =>
        number < ThreadCount
            ? Thread(token, number)
            : throw tokens.Error(
                token,
                $"there is no thread P{number}: the test has {(ThreadCount == 1 ? "only P0" : $"P0 to P{ThreadCount - 1}")}"
            );

    public ThreadBuilder Declare(Token token, int number, Placement placement)
    {
        if (
            threads.Any(other =>
                other?.Placement is { } known && known.SharesBlockWith(placement) && known.Cluster != placement.Cluster
            )
        )
        {
            throw tokens.Error(token, "the threads of one block must all name the same cluster");
        }

        var thread = Thread(token, number);
        thread.Placement = thread.Placement is null
            ? placement
            : throw tokens.Error(token, $"the thread P{number} is defined twice");
        ThreadCount = Math.Max(ThreadCount, number + 1);
        return thread;
    }

    /// <summary>For dialects that cannot name subgroups: the next free one of this block.</summary>
    public Placement InOwnSubgroup(int device, int block)
    {
        var placement = new Placement(device, 0, block, 0);
        return placement with
        {
            Subgroup = threads.Count(thread => thread?.Placement?.SharesBlockWith(placement) == true),
        };
    }

    /// <summary>Vulkan's ssw pairs, whose threads are checked once all are declared.</summary>
    public List<ThreadBuilder[]> Synchronizations { get; } = [];

    /// <summary>The test without its final clauses.</summary>
    public LitmusTest Build()
    {
        var built = new List<LitmusThread>();
        for (var number = 0; number < threads.Length; number++)
        {
            if (threads[number] is { } thread)
            {
                built.Add(
                    thread.Build(
                        thread.Placement ?? throw tokens.Error(thread.FirstMention, $"there is no thread P{number}")
                    )
                );
            }
            else if (number < ThreadCount)
            {
                // C tests may skip a number. An empty thread keeps the others' numbers as the file has them.
                built.Add(
                    new LitmusThread(
                        new Placement(0, 0, LitmusLimits.PlacementNumber - number, 0),
                        [],
                        ImmutableDictionary<string, int>.Empty
                    )
                );
            }
        }

        var test = new LitmusTest(header.Name, Dialect, [.. locations], [.. built], Quantifier.ForAll, new Truth(true))
        {
            Aliases = [.. aliases],
            Metadata = header.Metadata,
            Herd = Herd,
        };
        if (UnsignedOrWideType is { } type && !ValueRange.StaysSmall(test))
        {
            Note(
                type,
                $"{type} is held as a signed 32-bit integer, so large or negative values may wrap and compare differently than they would"
            );
        }

        return Synchronizations.Count == 0 ? test : WithSynchronizations(test);
    }

    private LitmusTest WithSynchronizations(LitmusTest test) =>
        test with
        {
            SystemSynchronizations = [.. Synchronizations.Select(pair => (pair[0].Number, pair[1].Number)).Distinct()],
        };

    private void Replace(Location old, Location updated) => locations[locations.IndexOf(old)] = updated;

    private void RequireNew(Token name)
    {
        if (Find(name.Text) is not null || ArrayLength(name.Text) > 0)
        {
            throw tokens.Error(name, $"{name} is defined twice, in different ways");
        }
    }

    private void MakeRoom(Token token)
    {
        if (locations.Count + aliases.Count >= LitmusLimits.Locations)
        {
            throw tokens.Error(token, $"the test has more than the limit of {LitmusLimits.Locations} locations");
        }
    }
}
