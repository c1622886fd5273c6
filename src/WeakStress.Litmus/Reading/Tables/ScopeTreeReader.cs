using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Tables;

/// <summary>Reads what follows the table in GPU_PTX and LISA: a tree that places the threads, and a map of the locations' spaces.</summary>
internal sealed class ScopeTreeReader(Scanner tokens, TestBuilder test)
{
    private readonly List<ScopeInstance> instances = [];
    private readonly HashSet<int> placed = [];

    public ImmutableArray<ScopeInstance> Instances => [.. instances];

    /// <summary>The scope that PTX, OpenCL or HSA gives this name, if any does.</summary>
    public static Scope? ScopeNamed(string name) =>
        name switch
        {
            "warp" or "wave" or "sg" or "sub_group" or "subgroup" => Scope.Subgroup,
            "cta" or "block" or "wg" or "work_group" or "workgroup" => Scope.Block,
            "cluster" => Scope.Cluster,
            "gpu" or "gl" or "grid" or "device" or "dev" or "dv" or "agent" => Scope.Device,
            "sys" or "system" or "all" => Scope.System,
            _ => null,
        };

    /// <summary>A word that may have hyphens in it, such as "rcu-lock".</summary>
    public static Token ReadName(Scanner tokens, string what)
    {
        var name = tokens.Word(what);
        while (tokens.Current.Start == name.End && (tokens.At("-") || tokens.Current.IsWord || tokens.Current.IsNumber))
        {
            name = name with { Text = name.Text + tokens.Take().Text };
        }

        return name;
    }

    /// <param name="knowsLevelsOnly">Refuses a level whose name says nothing of where its threads run.</param>
    public void ReadTree(List<ThreadBuilder> threads, bool knowsLevelsOnly)
    {
        var start = tokens.Current;
        do
        {
            ReadNode(knowsLevelsOnly);
        } while (tokens.At("("));

        foreach (var thread in threads)
        {
            thread.Placement = placed.Contains(thread.Number)
                ? PlacementOf(thread.Number)
                : throw tokens.Error(start, $"the scope tree leaves out P{thread.Number}");
        }
    }

    /// <summary>Entries such as "x: global, y: shared".</summary>
    public Dictionary<string, Space> ReadSpaces()
    {
        var spaces = new Dictionary<string, Space>();
        while (tokens.Current.IsWord && !ConditionReader.Starts(tokens) && tokens.Peek().Text == ":")
        {
            var location = tokens.Take();
            tokens.Take();
            var word = tokens.Word("'global' or 'shared'");
            spaces[location.Text] = word.Text switch
            {
                "global" => Space.Global,
                "shared" or "local" or "group" => Space.Shared,
                _ => throw tokens.Unsupported(word, $"the region {word} (use global or shared)"),
            };
            test.Describe(location, location.Text, spaces[location.Text]);
            _ = tokens.Accept(",") || tokens.Accept(";");
        }

        return spaces;
    }

    private List<int> ReadNode(bool knowsLevelsOnly)
    {
        tokens.Enter();
        tokens.Expect("(");
        var level = ReadName(tokens, "a level such as 'cta'");
        if (knowsLevelsOnly && ScopeNamed(level.Text) is null && level.Text is not ("kernel" or "thread"))
        {
            throw tokens.Error(level, $"expected 'device', 'kernel', 'cta' or 'warp', but found {level}");
        }

        var members = new List<int>();
        while (!tokens.Accept(")"))
        {
            members.AddRange(tokens.At("(") ? ReadNode(knowsLevelsOnly) : [ReadThread()]);
        }

        tokens.Leave();
        var inner = instances.Find(known =>
            known.Threads.Any(members.Contains) && ScopeNamed(known.Level) > ScopeNamed(level.Text)
        );
        if (inner is not null)
        {
            throw tokens.Error(level, $"{level} cannot hold the wider '{inner.Level}'");
        }

        instances.Add(new ScopeInstance(level.Text, [.. members]));
        return members;
    }

    private int ReadThread()
    {
        var token = tokens.Current;

        // The paper of Alglave et al. writes T0 for P0.
        var number =
            token.IsNumbered('T') && int.TryParse(token.Text.AsSpan(1), out var written) && tokens.Accept(token.Text)
                ? written
                : tokens.ThreadNumber();
        return placed.Add(test.DeclaredThread(token, number).Number)
            ? number
            : throw tokens.Error(token, $"the scope tree has {token} twice");
    }

    // A group goes by its first thread, which makes the numbers distinct. Below the device, a level that is left out parts the threads.
    private Placement PlacementOf(int thread)
    {
        var subgroup = FirstBeside(thread, Scope.Subgroup) ?? thread;
        var block = FirstBeside(thread, Scope.Block) ?? subgroup;
        var hasDevices = instances.Exists(instance => ScopeNamed(instance.Level) == Scope.Device);
        var device = FirstBeside(thread, Scope.Device) ?? (hasDevices ? block : 0);
        return new Placement(device, 0, block, subgroup) { Cluster = FirstBeside(thread, Scope.Cluster) };
    }

    private int? FirstBeside(int thread, Scope scope) =>
        instances
            .FindLast(instance => ScopeNamed(instance.Level) == scope && instance.Threads.Contains(thread))
            ?.Threads.Min();
}
