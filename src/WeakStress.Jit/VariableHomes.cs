using System.Reflection.Emit;
using WeakStress.Ir;
using WeakStress.Jit.Recording;

namespace WeakStress.Jit;

/// <summary>Reads and writes a kernel's variables. <see cref="FrameLayout"/> later gives each a local or a slot of the frame.</summary>
internal sealed class VariableHomes(StepRecorder recorder, Liveness liveness)
{
    public void Load(Variable variable) => Add(InstructionKind.LoadVariable, variable);

    /// <param name="pushValue">Leaves the value on the stack.</param>
    public void Store(Variable variable, Action pushValue)
    {
        Add(InstructionKind.BeginStore, variable);
        pushValue();
        Add(InstructionKind.EndStore, variable);
    }

    private void Add(InstructionKind kind, Variable variable) =>
        recorder.Add(new Instruction(kind, OpCodes.Nop, (int)variable.Type), liveness.NumberOf(variable));
}
