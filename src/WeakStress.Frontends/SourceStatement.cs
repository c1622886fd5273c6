using WeakStress.Base;

namespace WeakStress.Frontends;

/// <summary>Where in a statement a site lies.</summary>
internal enum StatementRole
{
    /// <summary>In an expression or declaration, after which control goes on to the next statement.</summary>
    Simple,

    /// <summary>In a returned value, so that nothing put after the statement runs.</summary>
    Return,

    /// <summary>In the condition of an if or a switch.</summary>
    BranchCondition,

    /// <summary>In the first clause of a for, or the range of a range-for.</summary>
    LoopStart,
    LoopCondition,

    /// <summary>In the third clause of a for.</summary>
    LoopStep,

    /// <summary>In a statement nested in this one.</summary>
    Body,
}

/// <summary>From the first character up to, but not including, the end. Columns count the characters of a <see cref="SourceText"/>.</summary>
internal sealed record SourceRange(Site Start, Site End);

/// <summary>A statement of the user's source, as a patch needs to know it.</summary>
/// <param name="Range">With its closing semicolon or brace.</param>
internal sealed record SourceStatement(SourceRange Range, StatementRole Role)
{
    /// <summary>It is the body of an if, else or loop with no braces of its own, so a statement put beside it needs a pair.</summary>
    public bool IsBracelessBody { get; init; }

    /// <summary>
    /// The site is the use of a macro, whose text holds the access. The statement is the smallest that holds the whole use;
    /// where the macro expands to several, it covers them all.
    /// </summary>
    public bool IsInMacro { get; init; }

    /// <summary>The condition, clause or returned value that the role names, where the user's own text spells it.</summary>
    public SourceRange? Part { get; init; }

    /// <summary>The body of a loop or switch, or the one or two arms of an if. Each has its braces or semicolon.</summary>
    public ImmutableArray<SourceRange> Bodies { get; init; } = [];
}
