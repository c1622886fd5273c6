using WeakStress.Programs.Calls;

namespace WeakStress.Programs.OpenCL.Exports;

/// <summary>The driver that a program's OpenCL loader finds.</summary>
internal sealed class OpenCLApi : IApi
{
    /// <summary>The functions that return an object or a pointer, by the index of the argument through which they give their error.</summary>
    private static readonly Dictionary<string, int> ErrorPlaces = new (int Index, string Names)[]
    {
        (1, "CreateUserEvent CloneKernel"),
        (2, "CreateKernel CreateSamplerWithProperties CreateEventFromGLsyncKHR"),
        (3, "CreateCommandQueue CreateCommandQueueWithProperties CreateProgramWithIL CreateFromGLBuffer"),
        (3, "CreateFromGLRenderbuffer CreateEventFromEGLSyncKHR"),
        (4, "CreateContextFromType CreateBuffer CreateSubBuffer CreateSampler CreateProgramWithSource"),
        (4, "CreateProgramWithBuiltInKernels"),
        (5, "CreateContext CreateBufferWithProperties CreateImage CreatePipe CreateFromEGLImageKHR"),
        (5, "CreateFromGLTexture CreateFromGLTexture2D CreateFromGLTexture3D"),
        (6, "CreateProgramWithBinary CreateImageWithProperties"),
        (7, "CreateImage2D"),
        (8, "LinkProgram"),
        (9, "CreateImage3D EnqueueMapBuffer"),
        (11, "EnqueueMapImage"),
    }
        .SelectMany(row => row.Names.Split(' ').Select(name => ($"cl{name}", row.Index)))
        .ToDictionary();

    public static ExportTable Table { get; } = new(typeof(OpenCLApi));

    public bool Serves(string library) => library == Loader.Library;

    public long Serve(Call call)
    {
        var opencl = new OpenCLCall(call);
        if (Table.Find(call.Name, 0) is not { } export)
        {
            call.Session.Refuse(call.Name);
            return call.Name == "clSVMAlloc" ? 0 : Failed(call, OpenCLError.InvalidOperation);
        }

        try
        {
            var result = export.Invoke(opencl, opencl.Resolve);
            TryGiveError(call, OpenCLError.Success);
            opencl.Driver.Commands.KeepGoing();
            return result;
        }
        catch (OpenCLException error)
        {
            if (error.Cause is { } cause)
            {
                call.Session.Log.Warn($"{call.Name} failed with {error.ErrorName}: {cause}");
            }

            return Failed(call, error.Error);
        }
        catch (Queueing.BadTransferException error)
        {
            opencl.Queue.Fail(Queueing.StretchRun.Faulted(error.Message));
            throw new Processes.ThreadEndedException();
        }
    }

    private static long Failed(Call call, OpenCLError error) => TryGiveError(call, error) ? 0 : (long)error;

    private static bool TryGiveError(Call call, OpenCLError error)
    {
        var hasPlace = ErrorPlaces.TryGetValue(call.Name, out var index);
        call.Give(hasPlace ? call.Arguments[index] : 0, (int)error);
        return hasPlace;
    }
}
