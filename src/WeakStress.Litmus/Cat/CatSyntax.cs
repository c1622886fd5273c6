using WeakStress.Base;

namespace WeakStress.Litmus.Cat;

internal abstract record CatExpression(Site Site);

internal sealed record NameExpression(Site Site, string Name) : CatExpression(Site);

/// <summary>"0" or "{}", which serves as a set and as a relation.</summary>
internal sealed record EmptyExpression(Site Site) : CatExpression(Site);

/// <param name="Symbol">One of ~ + * ? ^-1, or [ for the identity on a set.</param>
internal sealed record UnaryExpression(Site Site, string Symbol, CatExpression Operand) : CatExpression(Site);

internal sealed record BinaryExpression(Site Site, string Symbol, CatExpression Left, CatExpression Right)
    : CatExpression(Site);

internal sealed record TupleExpression(Site Site, IReadOnlyList<CatExpression> Items) : CatExpression(Site);

internal sealed record CallExpression(Site Site, CatExpression Function, CatExpression Argument) : CatExpression(Site);

internal sealed record FunctionExpression(Site Site, IReadOnlyList<string> Parameters, CatExpression Body)
    : CatExpression(Site);

internal sealed record LetExpression(Site Site, LetStatement Definitions, CatExpression Body) : CatExpression(Site);

internal sealed record TryExpression(Site Site, CatExpression Attempt, CatExpression Fallback) : CatExpression(Site);

/// <param name="Name">Without its quote.</param>
internal sealed record TagExpression(Site Site, string Name) : CatExpression(Site);

internal sealed record TagSetExpression(Site Site, IReadOnlyList<CatExpression> Items) : CatExpression(Site);

internal sealed record MatchExpression(Site Site, CatExpression Subject, IReadOnlyList<MatchArm> Arms)
    : CatExpression(Site);

/// <param name="Tag">Null for "_".</param>
internal sealed record MatchArm(string? Tag, CatExpression Result);

internal sealed record Binding(Site Site, string Name, CatExpression Value);

internal abstract record CatStatement(Site Site);

internal sealed record LetStatement(Site Site, bool IsRecursive, IReadOnlyList<Binding> Bindings) : CatStatement(Site);

internal sealed record IncludeStatement(Site Site, string File) : CatStatement(Site);

internal sealed record CheckStatement(
    Site Site,
    CheckRole Role,
    CheckKind Kind,
    bool IsNegated,
    CatExpression Subject,
    string? Name
) : CatStatement(Site);

internal sealed record WithStatement(Site Site, string Name, CatExpression Source) : CatStatement(Site);

internal sealed record ProcedureStatement(
    Site Site,
    string Name,
    IReadOnlyList<string> Parameters,
    IReadOnlyList<CatStatement> Body
) : CatStatement(Site);

internal sealed record CallStatement(Site Site, string Procedure, CatExpression Argument, string? Name)
    : CatStatement(Site);

internal sealed record EnumStatement(Site Site, string Name, IReadOnlyList<string> Tags) : CatStatement(Site);

internal sealed record ForallStatement(Site Site, string Name, CatExpression Tags, IReadOnlyList<CatStatement> Body)
    : CatStatement(Site);

internal enum CheckKind
{
    Acyclic,
    Irreflexive,
    Empty,
}

internal enum CheckRole
{
    /// <summary>An execution that fails it is forbidden.</summary>
    Axiom,

    /// <summary>An allowed execution that passes it is reported.</summary>
    Flag,

    /// <summary>An allowed execution that fails it makes the program undefined.</summary>
    UndefinedUnless,
}
