using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Parsing;

/// <summary>Collects one thread's code, and checks its registers and labels.</summary>
internal sealed class ThreadBuilder(Scanner tokens, int number, Token firstMention)
{
    private readonly HashSet<string> registers = [];
    private readonly HashSet<string> labels = [];
    private readonly List<Token> jumps = [];
    private readonly Dictionary<string, string> pointers = [];
    private ImmutableDictionary<string, int> initial = ImmutableDictionary<string, int>.Empty;
    private int madeUp;

    public int Number => number;

    public Token FirstMention { get; } = firstMention;

    /// <summary>Null until the file declares the thread; the initial state may name it before that.</summary>
    public Placement? Placement { get; set; }

    public List<Instruction> Code { get; } = [];

    /// <summary>Where the instructions that are emitted next come from.</summary>
    public Token Origin { get; set; } = firstMention;

    public IEnumerable<string> Registers => registers;

    public bool HasRegister(string name) => registers.Contains(name);

    /// <summary>The location whose address a parameter or a register holds throughout, if it is such a one.</summary>
    public string? Pointee(string name) => pointers.GetValueOrDefault(name);

    public void DefinePointer(Token token, string name, string location)
    {
        if (HasRegister(name) || (Pointee(name) ?? location) != location)
        {
            throw tokens.Error(token, $"P{number} defines {token} twice");
        }

        pointers[name] = location;
    }

    public void Initialize(Token token, string name, int value)
    {
        if (Pointee(name) is not null || (initial.TryGetValue(name, out var earlier) && earlier != value))
        {
            throw tokens.Error(token, $"{number}:{token.Text} is given two different initial values");
        }

        initial = initial.SetItem(Register(token, name), value);
    }

    /// <summary>Records that the thread has this register, which must hold a number.</summary>
    public string Register(Token token, string name)
    {
        registers.Add(name);
        return Pointee(name) is null ? name : throw tokens.PointerAsValue(token);
    }

    /// <summary>A name for a register or label that no file can write.</summary>
    public string MakeUpName() => $"#{madeUp++}";

    public void Emit(Instruction instruction) => Insert(Code.Count, instruction);

    public void Insert(int index, Instruction instruction)
    {
        if (Code.Count >= LitmusLimits.InstructionsPerThread)
        {
            throw tokens.Error(
                Origin,
                $"P{number} has more than the limit of {LitmusLimits.InstructionsPerThread} instructions"
            );
        }

        Code.Insert(index, instruction.Site is null ? instruction with { Site = tokens.SiteOf(Origin) } : instruction);
    }

    /// <summary>Marks the code from <paramref name="left"/> and that from <paramref name="right"/> on as two operands in no order.</summary>
    public void LeaveUnsequenced(int left, int right)
    {
        static bool IsEvent(Instruction instruction) => instruction is MemoryInstruction or MemoryFence;
        if (!Code[left..right].Exists(IsEvent) || !Code[right..].Exists(IsEvent))
        {
            return;
        }

        var name = MakeUpName();
        for (var index = left; index < Code.Count; index++)
        {
            var places = Code[index].OperandPlaces.Add(new OperandPlace(name, IsLeft: index < right));
            Code[index] = Code[index] with { OperandPlaces = places };
        }
    }

    /// <summary>Emits code that runs only when the condition is zero.</summary>
    public void Unless(Operand condition, Action emit)
    {
        var end = MakeUpName();
        Emit(new Jump(end, condition));
        emit();
        Emit(new JumpTarget(end));
    }

    public void Label(Token label)
    {
        if (!labels.Add(label.Text))
        {
            throw tokens.Error(label, $"P{number} defines the label {label} twice");
        }

        Emit(new JumpTarget(label.Text));
    }

    public void JumpTo(Token label, Operand? condition = null)
    {
        jumps.Add(label);
        Emit(new Jump(label.Text, condition));
    }

    public LitmusThread Build(Placement placement)
    {
        foreach (var label in jumps)
        {
            if (!labels.Contains(label.Text))
            {
                throw tokens.Error(label, $"P{number} has no label {label}");
            }
        }

        return new LitmusThread(placement, [.. Code], initial);
    }
}
