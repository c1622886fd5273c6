using WeakStress.Base;
using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Clang.Translation;

/// <summary>One inlined call, or the kernel itself.</summary>
/// <param name="callSite">The user's code that led here. Null for the kernel.</param>
internal sealed class Frame(Node? function, Frame? caller, Site? callSite)
{
    public Node? Function { get; } = function;

    public Frame? Caller { get; } = caller;

    public Site? CallSite { get; } = callSite;

    /// <summary>The compiler wrote the function, so it has no lines of its own.</summary>
    public bool IsGenerated { get; init; }

    public Place? This { get; set; }

    /// <summary>Where the returned value goes; for a reference, its address.</summary>
    public Place? Result { get; init; }

    /// <summary>Null in the kernel, where a return ends the thread.</summary>
    public Label? Exit { get; set; }

    /// <summary>A reference stands here as the object that it is bound to.</summary>
    public Dictionary<Node, Place> Variables { get; } = [];

    /// <summary>The objects in scope that have destructors, oldest first.</summary>
    public List<Place> Locals { get; } = [];

    /// <summary>The same for the full expression at hand. Each has a flag, since it may be made on one path only.</summary>
    public List<(Place Place, Variable IsAlive)> Temporaries { get; } = [];

    public Jump? BreakTarget { get; set; }

    public Jump? ContinueTarget { get; set; }

    /// <summary>The labels that a goto can reach from the statement at hand.</summary>
    public Dictionary<Node, Jump> Labels { get; } = [];
}

/// <param name="Locals">How many of the frame's locals outlive the jump.</param>
internal sealed record Jump(Action Emit, int Locals);
