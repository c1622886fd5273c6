namespace WeakStress.Ir;

/// <summary>What the last arm of a switch over nodes throws, since the compiler cannot tell that one is exhaustive.</summary>
internal sealed class UnknownNodeException(object node)
    : InvalidOperationException(
        $"{node.GetType().Name} is not handled here. A node that is no part of the kernel language must be a placeholder."
    );
