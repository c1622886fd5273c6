namespace WeakStress.Base;

/// <summary>A limit that the user set has stopped work that has no partial result.</summary>
internal sealed class OutOfTimeException(string message) : OperationCanceledException(message);
