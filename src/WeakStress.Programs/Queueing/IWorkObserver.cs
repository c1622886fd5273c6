using WeakStress.Programs.Memory;

namespace WeakStress.Programs.Queueing;

/// <summary>
/// An executor that is also told what no stretch shows. Its process's work starts as late as it can, so that what is done
/// is what the program has waited for. Its members are called with the gate held.
/// </summary>
internal interface IWorkObserver
{
    /// <summary>For a copy or a fill that overlaps no kernel.</summary>
    /// <param name="make">To be called once.</param>
    void Transfer(Operation operation, DeviceMemory memory, Action make);

    /// <summary>The program waits for these.</summary>
    void Awaiting(IEnumerable<Operation> operations);

    /// <param name="lastNumber">That of the latest operation that the program has asked for.</param>
    void Completing(Operation operation, long lastNumber);
}
