#include "report/summary.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

rdg_text rdg_format(const char *format, ...)
{
    rdg_text text = {""};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text.s, sizeof text.s, format, arguments);
    va_end(arguments);
    return text;
}

const char *rdg_doubt_result_name(const char *path)
{
    static const char others[] =
        ".vtk.vtu.vti.vtr.vts.vtp.vtm.pvtu.pvd.xdmf.xmf.xml.exo.e.cgns.med.plt.msh.geo.stl.ply.obj"
        ".csv.tsv.txt.dat.asc.xyz.json.yaml.yml.xls.xlsx.npy.npz.pkl.mat.nc.nc4.zarr.parquet.gz.zip"
        ".png.jpg.jpeg.gif.tif.tiff.svg.pdf.eps.html.";
    const char *extension = strrchr(path, '.');
    const size_t length = extension ? strlen(extension) : 0;
    for (const char *other = others; extension && other; other = strchr(other + 1, '.'))
        if (strncasecmp(other, extension, length) == 0 && other[length] == '.')
            return "a result file is HDF5, whatever its name says. ParaView opens it if the name "
                   "ends in .hdf, and can save it in other formats.";
    return NULL;
}

const char *rdg_mode_name(rdg_mode mode)
{
    return mode == RDG_RELAXATION ? "relaxation" : "elliptic";
}

const rdg_run *rdg_run_of(const rdg_report *report, rdg_mode mode)
{
    return mode == RDG_RELAXATION ? report->relaxation : report->elliptic;
}

bool rdg_is_usable(rdg_outcome outcome)
{
    return outcome == RDG_CONVERGED || outcome == RDG_ROUNDOFF;
}

bool rdg_has_own_groups(const rdg_report *report)
{
    return report->curved || report->axisymmetric || report->group_count > 2 * report->dimension;
}

bool rdg_has_flux(const rdg_report *report, const rdg_run *run, int group)
{
    return !report->groups[group].is_region &&
           !(report->groups[group].joined && isnan(run->group_flux[group]));
}

bool rdg_agrees(const rdg_difference *difference, double tolerance)
{
    return difference->phi <= tolerance && difference->q <= tolerance;
}
